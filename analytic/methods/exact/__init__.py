"""`exact`: the network's Markov chain, solved iteratively."""

from analytic import features
from analytic.method import POLICY, Method
from analytic.methods.exact import backlog
from analytic.methods.exact.chains import log_effort, log_states, solve, too_large

__all__ = ["METHOD", "log_effort", "log_states", "solve"]

METHOD = Method(
    "exact",
    "the full Markov chain, for small networks",
    solve,
    refuses=(backlog.under_a_centre, backlog.rationed, backlog.unbounded),
    ignores=(features.lead_time_shape,),
    too_large=too_large,
    covers=(POLICY,),
)
