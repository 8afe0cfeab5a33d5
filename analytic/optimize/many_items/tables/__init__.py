"""A pricer for any network. An item's figures are tabled once, and a policy is then a few sums.

pricer.py       the face that column generation sees
search.py       the compiled search for the best policy
evaluation.py   a policy's cost and amounts, from the tables
lending.py      what laterals change
building.py     the tables, from the pieces of `layered`
shelves.py      one shelf's figures by level and time
arrays.py       what the kernels see
"""
