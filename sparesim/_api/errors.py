"""The public errors. They have a module of their own, since they need no NumPy."""

from scenarios.support.errors import InputError, MethodError, UnstableError, UnsupportedError

__all__ = ["InputError", "MethodError", "UnstableError", "UnsupportedError"]
