"""The usual pricer: every shelf's figures are tabled, by stock and by the wait at its supplier.

That is the mixture of `layered`, in a form that a kernel can search.

    shelves.py      what each shelf is asked for, and for how long it waits
    building.py     the kernel that fills the tables        arrays.py    what they hold
    evaluation.py   a policy's figures                      lending.py   what laterals change
    searching.py    an item's best policy                   pricer.py, figures.py   the Python side
"""
