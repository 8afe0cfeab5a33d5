"""The compiled twin of the SimPy model. Its functions carry the names of that model's methods.

Indices are often cast to unsigned, which spares numba a test for negative ones on every access.
"""
