"""The release, in a file that any part may import."""

__version__ = "1.0.0"
