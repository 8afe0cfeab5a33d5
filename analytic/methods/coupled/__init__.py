"""`coupled`: warehouses that run empty together.

The outstanding orders y have a probability proportional to a product: a factor for each
warehouse's y, one for the two y's of each warehouse and its partner, and one for the total.
The factors are fitted so that, within each of these sets, the probability flows balance.
docs/coupled.md has the derivation.
"""

from analytic import features
from analytic.method import Method
from analytic.methods.coupled.fitting import solve
from analytic.methods.coupled.groups import too_large, work_beyond

__all__ = ["METHOD", "work_beyond"]

METHOD = Method(
    "coupled",
    "warehouses that run empty together, in polynomial time (our own)",
    solve,
    refuses=(features.central, features.backorders),
    ignores=(features.lead_time_shape, features.lender_rule),
    too_large=too_large,
)
