"""Parts lists: every item run by itself, and the totals over them."""
