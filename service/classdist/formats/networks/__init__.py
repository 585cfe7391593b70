"""Bayesian networks as BIF, Hugin NET and GeNIe XDSL files.

`read_network` gives a `NetworkFile`: the network, and the place of each table in the text.
`update_file` changes the numbers in those places and nothing else, so whatever a tool keeps in its
files survives without being understood. `write_network` writes a new file, in any of the formats.
"""

from classdist.formats.networks.files import (
    network_format,
    read_network,
    unpacked,
    update_file,
    write_network,
)
from classdist.formats.networks.identifiers import identifiers, node_identifiers
from classdist.formats.networks.network import ESTIMATED, Network, Node
from classdist.formats.networks.notes import Remark
from classdist.formats.networks.source import NetworkFile

__all__ = [
    "ESTIMATED",
    "Network",
    "NetworkFile",
    "Node",
    "Remark",
    "identifiers",
    "network_format",
    "node_identifiers",
    "read_network",
    "unpacked",
    "update_file",
    "write_network",
]
