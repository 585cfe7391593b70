"""Measurements. Run each from the project's root, as `python -m benchmarks.NAME`."""

import os

# As in the service. This must come before NumPy loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
