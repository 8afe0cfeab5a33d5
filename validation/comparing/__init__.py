"""Methods held against a reference on one network."""
