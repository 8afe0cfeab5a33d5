"""A user's own method: loading it, running it, and telling it from any other."""

from validation.running.user.method import UserMethod, from_file

__all__ = ["UserMethod", "from_file"]
