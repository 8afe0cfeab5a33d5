"""`vari-metric`: pipelines are negative binomial, with the right variance too (Slay, Graves)."""

from functools import partial

from analytic.method import Method
from analytic.methods.depot import metric, tree

METHOD = Method(
    "vari-metric",
    "as metric, with the pipelines' variance too (Slay 1984, Graves 1985)",
    partial(tree.solve, with_variance=True),
    refuses=metric.METHOD.refuses,
    ignores=metric.METHOD.ignores,
    covers=metric.METHOD.covers,
)
