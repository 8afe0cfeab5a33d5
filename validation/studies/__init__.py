"""Methods held against a reference on many instances."""
