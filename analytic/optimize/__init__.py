"""Choosing stock by formulas. `validation.planning` checks the plans by simulation.

search/        the one search, which knows an item only by its columns
columns.py     what a pricer gives the search       shared_targets.py   what the items share
tables/        the usual pricer                     chains/             that of Alvarez et al.
one_by_one.py  a pricer for such searches          one_item/           searches with any method
"""
