"""Why the mending of a plan stops, and what the user can try if it still misses."""

from collections.abc import Sequence
from enum import StrEnum

from scenarios.model.targets import Target
from scenarios.scenario import Scenario
from scenarios.support.errors import listed

MAX_ROUNDS = 10
SEED_STEP = 1_000_003
"""Each check moves the seed on by more than there are items."""


class Stop(StrEnum):
    """Each completes the words "it went on until"."""

    HOLDS = "the targets held and little more could be saved"
    NO_PLAN = "no plan was found for higher aims"
    NO_CLOSER = "the plans came no closer to the targets"
    ROUNDS = "the limit on rounds was reached"
    UNSETTLED = "a simulation did not settle"


def advice(scenario: Scenario, missed: Sequence[Target]) -> list[str]:
    """A note on what to try; none if nothing is missed."""
    if not missed:
        return []
    mends = []
    if scenario.targets and scenario.targets.max_investment is not None:
        mends.append("raise max_investment")
    sites = scenario.sites.values()
    if any(site.repair_servers or (site.repair and site.repair.servers) for site in sites):
        mends.append("add repair servers")
    if any(target.metric != "fill_rate" for target in missed):
        mends.append("shorten the shipping times")
    mends.append("simulate for longer with `demands`, which sharpens the corrections")
    mends.append("or plan for a stricter level than you need")
    return [f"to meet {listed(map(str, missed), 5)}: {'; '.join(mends)}"]
