"""Dirichlet priors for the nodes of a Bayesian network. docs/priors.md explains the method."""

from classdist.engine.priors.estimate import Prior, prior

__all__ = ["Prior", "prior"]
