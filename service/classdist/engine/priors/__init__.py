"""Dirichlet priors for the nodes of a Bayesian network. docs/priors.md explains the method.

estimate.py        `prior`, the public function for one node
network.py         every table of a network, from its nodes and records: start here
knowledge.py       what a caller says of a node, resolved into arrays for its cells
cells.py           all tables as one flat array
overall/           one distribution: a node without parents, or a node pooled over them
tables/            conditional tables, whose columns learn from each other
gaps.py            what records with empty cells add to the counts
contradictions.py  warnings, where the counts speak against what was said
summary.py         a table's intervals and overall distribution
"""

from classdist.engine.priors.estimate import prior
from classdist.engine.priors.summary import Prior

__all__ = ["Prior", "prior"]
