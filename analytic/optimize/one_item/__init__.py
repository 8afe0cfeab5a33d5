"""Searches over the stock levels of one item, with any method to evaluate them."""
