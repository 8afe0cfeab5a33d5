"""Policies for many items under shared targets (after Alvarez et al. 2012, Sections 5 and 6).

`column_generation` leads the search. `master` picks one column for each item, and a pricer finds
new columns: the one in `pricing` for one echelon with single units, and `tables` for any network.
`sharing` says what an item uses of each target, and `freedom` what a policy is.
"""
