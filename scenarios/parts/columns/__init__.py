"""What a column means, in a parts list and in a history alike.

headers.py     a header's meaning, from the user's own word, from spellings.py and from scales.py
by_values.py   what only the cells can tell            advice.py   refusals that can be pasted
"""
