"""`optimal-policy`: the least-cost way to serve each demand (Van Wijk et al. 2009).

In every state of the shelves, a demand may take a part from its own shelf, from a warehouse in its
ask list, or from outside. Relative value iteration on the uniformised process finds the best.
"""

from analytic import features
from analytic.method import POLICY, Method
from analytic.methods.optimal_policy.solving import prescribe, solve, too_large
from analytic.methods.optimal_policy.value_iteration import Penalties

__all__ = ["METHOD", "prescribe"]

METHOD = Method(
    "optimal-policy",
    "the least-cost lateral policy and its figures (Van Wijk et al. 2009)",
    solve,
    refuses=(
        features.central,
        features.backorders,
        features.selective_laterals,
        features.trait(
            "a network in which an emergency costs nothing",
            lambda network: not Penalties.of(network).emergency.any(),
        ),
        features.trait(
            "a lead time of 0",
            lambda network: ((network.lead_time == 0) & (network.stock > 0)).any(),
        ),
    ),
    ignores=(features.lead_time_shape,),
    too_large=too_large,
    covers=(POLICY,),
    prescribes=prescribe,
)
