"""Faults that are planted one at a time, to show that the tests would catch them.

`make mutations` plants them all. Each file in `faults/` is an area, with a table for each fault.
"""
