"""A Bayesian network as a BIF, Hugin NET or GeNIe XDSL file."""

from classdist.formats.networks.bif import write_bif
from classdist.formats.networks.hugin import write_net
from classdist.formats.networks.identifiers import identifiers
from classdist.formats.networks.node import Node
from classdist.formats.networks.xdsl import write_xdsl

__all__ = ["Node", "identifiers", "write_bif", "write_net", "write_xdsl"]
