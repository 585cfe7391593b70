"""What a running process holds: its threads, connections, job store and metrics."""
