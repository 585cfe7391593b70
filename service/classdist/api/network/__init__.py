"""The work of /prior/network: from nodes and records to tables, and from those to files."""
