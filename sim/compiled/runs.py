"""Many short runs in one block, each of which starts afresh with an item of its own."""

from scenarios.support.compiling import helper
from sim.compiled.state import NONE, State


@helper
def start_run(s: State, run: int) -> None:
    """Empty the pipelines and the queues, and take this run's sites and streams.

    The counters that are not a site's own go on, so a run's counts are differences.
    """
    for site in range(len(s.sites)):
        s.sites[site] = s.runs.sites[run, site]
    for stream in range(len(s.streams)):
        s.streams[stream].backorders = s.runs.backorders[run, stream]
    for number in range(len(s.pipelines)):
        s.pipelines[number].pending = 0
        s.pipelines[number].next_due = float("inf")
    for server in range(len(s.server_free)):
        s.server_free[server] = 0.0
    for row in range(len(s.owed)):
        s.owed[row].units = 0
        s.owed[row].next = row + 1
    s.owed[len(s.owed) - 1].next = NONE
    s.control[0].free_row = 0
