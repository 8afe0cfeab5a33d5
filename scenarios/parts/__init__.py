"""Parts lists: many items on one network, and the demand histories that they come from.

lists/      rows to a scenario's items, and back        history/   ledgers and tables of periods
columns/    what a header means, with its unit and its scale
sheets/     a file's cells, as people save them         periods/   the one parser of dates
vocabulary.toml has every word that these know, and spelling.py says when two spellings are one.
"""
