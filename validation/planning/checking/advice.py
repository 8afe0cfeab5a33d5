"""What the rounds have to tell the user, and what to try if a plan does not hold."""

from collections.abc import Sequence
from itertools import compress

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.support.errors import listed
from validation.planning.checking.rounds import Rounds, Stop


def notes(rounds: Rounds, targets: Sequence[Target]) -> list[str]:
    verdict = rounds.best.verdict
    found = []
    if count := len(rounds.attempts) - 1:
        times = "once" if count == 1 else f"{count} times"
        found.append(
            f"the plan was corrected by simulation and made again ({times}), until {rounds.stop}"
        )
    elif rounds.stop is Stop.NO_PLAN:
        found.append(f"the aims were raised until {rounds.stop}")
    if not verdict.run.converged:
        return found
    limit = "time_limit" if rounds.stop is Stop.TIME else "budget"
    if undecided := list(compress(targets, ~verdict.holds & ~verdict.is_over)):
        names = listed(map(str, undecided), 5)
        found.append(f"the simulation was too short to decide {names}; raise `{limit}`")
    if missed := list(compress(targets, ~verdict.holds & verdict.is_over)):
        mends = (
            ["raise `time_limit`"]
            if rounds.stop is Stop.TIME
            else _mends(rounds.best.scenario, missed)
        )
        found.append(f"to meet {listed(map(str, missed), 5)}: {'; '.join(mends)}")
    return found


def _mends(scenario: Scenario, missed: Sequence[Target]) -> list[str]:
    mends = []
    if scenario.targets and scenario.targets.max_investment is not None:
        mends.append("raise max_investment")
    sites = scenario.sites.values()
    if any(site.has_servers for site in sites):
        mends.append("add repair servers")
    if any(target.is_about_time for target in missed):
        mends.append("shorten the shipping times")
    return [*mends, "plan for a stricter level than you need"]
