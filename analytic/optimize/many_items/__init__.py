"""Policies for many items under shared targets (Alvarez et al. 2012, Sections 5 and 6).

`column_generation` leads the search. `master` picks one column for each item, and `pricing` finds
new columns. Only `pricing` and the modules under it know what a policy means.
"""
