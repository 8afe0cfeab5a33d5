"""`selective`: Alvarez, Van der Heijden, Vliegen and Zijm (2012, Sections 4 and 6.1).

It is the Poisson overflow iteration, with chains that go on past an empty shelf into backorders.
"""

from analytic import features
from analytic.method import Method
from analytic.numerics import overflow

METHOD = Method(
    "selective",
    "Poisson streams with classes and backorders (Alvarez et al. 2012)",
    overflow.solve,
    refuses=(features.central, features.rationed_backorders),
    ignores=(features.lead_time_shape, features.lender_rule),
)
