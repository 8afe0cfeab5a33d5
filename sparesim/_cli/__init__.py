"""The `sparesim` command. Its modules import the heavy libraries only inside the commands."""

from sparesim._cli.app import main

__all__ = ["main"]
