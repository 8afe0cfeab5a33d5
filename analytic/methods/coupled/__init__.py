"""`coupled`: warehouses that run empty together.

The outstanding orders y have a probability proportional to a product: a factor for each
warehouse's y, one for the two y's of each warehouse and its partner, and one for the total.
The factors are fitted so that, within each of these sets, the probability flows balance.
Lumpy demand goes to another solver. docs/coupled.md has the derivation.
"""

from analytic import features
from analytic.method import LUMPS, Method
from analytic.methods.coupled import solvers
from analytic.methods.coupled.solvers import work_beyond

__all__ = ["METHOD", "work_beyond"]

METHOD = Method(
    "coupled",
    "warehouses that run empty together, in polynomial time (our own)",
    solvers.solve,
    refuses=(features.central, solvers.queued_backorders),
    ignores=(features.lead_time_shape, features.lender_rule, solvers.queued_lumps),
    too_large=solvers.too_large,
    covers=(LUMPS,),
)
