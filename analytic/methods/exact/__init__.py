"""`exact`: the network's Markov chain, solved iteratively."""

from analytic import features
from analytic.method import POLICY, Method
from analytic.methods.exact.chains import log_states, solve, too_large

__all__ = ["METHOD", "log_states", "solve"]

METHOD = Method(
    "exact",
    "the full Markov chain, for small networks",
    solve,
    refuses=(features.backorders,),
    ignores=(features.lead_time_shape,),
    too_large=too_large,
    covers=(POLICY,),
)
