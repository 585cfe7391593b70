"""How well, and how fast, whole Bayesian networks are estimated. See `__main__.py`."""
