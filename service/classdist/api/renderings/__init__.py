"""Each route's answer as CSV and as pictures."""
