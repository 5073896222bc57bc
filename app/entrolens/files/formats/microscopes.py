"""The readers of microscopes' own formats. Each imports its library when it is first called."""

from entrolens.files.formats.czi import open_czi
from entrolens.files.formats.lif import open_lif
from entrolens.files.formats.nd2 import open_nd2

__all__ = ["open_czi", "open_lif", "open_nd2"]
