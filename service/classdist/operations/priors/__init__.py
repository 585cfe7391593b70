"""Probabilities and priors for one node of a Bayesian network, or for all of its nodes."""
