"""From users' files to Loci and Networks. Formats are recognised by content."""

from msnc.readers.loci import read_loci
from msnc.readers.network import read_network

__all__ = ["read_loci", "read_network"]
