"""The version of sparesim. It stands in the lowest layer, since checkpoints carry it too."""

__version__ = "1.1.0"
