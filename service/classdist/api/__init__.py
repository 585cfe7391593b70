"""The HTTP service: schemas, thin routes and problem answers."""
