"""`metric`: every pipeline is Poisson, with the mean wait at its supplier (Sherbrooke 1968)."""

from functools import partial

from analytic import features
from analytic.method import REPAIR, TREES, Method
from analytic.methods.depot import limits, tree

METHOD = Method(
    "metric",
    "suppliers, repair and backorders, with Poisson pipelines (Sherbrooke 1968)",
    partial(tree.solve, with_variance=False),
    refuses=(*limits.REFUSES, features.laterals),
    ignores=(features.limited_repair, features.limited_shops),
    covers=(TREES, REPAIR),
)
