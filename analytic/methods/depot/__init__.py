"""Methods for networks with backorders, a depot and pooling groups.

`shelves` has the arithmetic of one stock point, `supply` what the depot adds to it, and `limits`
what these methods cannot represent. Each other module is a method.
"""
