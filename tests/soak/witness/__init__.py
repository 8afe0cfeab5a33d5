"""A second simulator, written from the manual, that shares no code with sparesim.

It is one list of events and plain counts, with no control variates. It knows every setting except
rebalancing, normal demand and `[policy]`. Its loop is in C, which compiles in a second.
"""

from soak.witness.figures import LongRun

__all__ = ["LongRun"]
