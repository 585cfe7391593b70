"""Background jobs: their store and their runners."""
