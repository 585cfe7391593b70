"""Frequency distributions of classification features.

The public Python names are those in `classdist.engine.__all__` and `classdist.client.__all__`.
Everything else may change between releases.
"""

__version__ = "0.1.0"
