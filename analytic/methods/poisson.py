"""`poisson`: the Poisson overflow algorithm of Van Wijk, Adan and Van Houtum (2011, 3.2)."""

from analytic import features
from analytic.method import Method
from analytic.numerics import overflow

METHOD = Method(
    "poisson",
    "lateral requests as Poisson streams (Van Wijk et al. 2011)",
    overflow.solve,
    refuses=(features.central, features.backorders),
    ignores=(features.lead_time_shape, features.lender_rule),
)
