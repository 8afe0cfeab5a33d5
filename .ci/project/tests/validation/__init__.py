"""A user's tests, which pytest imports as the package `validation`."""
