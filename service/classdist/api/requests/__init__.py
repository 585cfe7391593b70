"""From the bytes of an HTTP request to a submission for an operation."""
