"""Choosing an answer's format, and each route's answer as CSV, pictures or network files."""
