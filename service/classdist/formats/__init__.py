"""Bytes to tables, and results to CSV, pictures and network files."""
