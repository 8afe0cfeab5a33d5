"""Ledgers and parts lists that are written from known figures, and must be read back as those.

`demand` draws the figures, `layouts` and `sheet` write them down, and `judging` compares. Each of
the other modules holds the kinds for one sort of clutter.
"""

from soak.ledgers import amounts, balances, exports, lists, movements, periods

_MODULES = (exports, movements, amounts, periods, balances, lists)
KINDS = [kind for module in _MODULES for kind in module.KINDS]
