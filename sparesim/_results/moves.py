"""How one item gets from what is on hand to its new levels: first by moves, then by buying."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from scenarios.model.sites import Site
from scenarios.parts.details import Place


@dataclass
class Steps:
    """What one site does. On hand + buy + move in - move out - excess is its new level."""

    buy: int
    excess: int
    move_out: int = 0
    sources: dict[str, int] = field(default_factory=dict)
    """The units that it gets from each other site."""

    @property
    def move_in(self) -> int:
        """From all other sites together."""
        return sum(self.sources.values())


def placed(
    listed: Mapping[Place, int], today: Mapping[str, Site], planned: Mapping[str, Site]
) -> dict[str, int]:
    """What is on hand at each site. Where the list does not say, today's level stands in.

    Nobody knows where a total lies, so it is put where the plan needs it and causes no move.
    """
    on_hand = {name: listed.get(name, site.stock) for name, site in today.items()}
    open_sites = [name for name in today if name not in listed]
    if None not in listed or not open_sites:
        return on_hand
    left = listed[None]
    for name in open_sites:
        on_hand[name] = min(left, planned[name].stock)
        left -= on_hand[name]
    roots = [name for name in open_sites if not today[name].supplier]
    on_hand[(roots or open_sites)[0]] += left
    return on_hand


def steps(on_hand: Mapping[str, int], planned: Mapping[str, Site]) -> dict[str, Steps]:
    """Each site's steps. Nothing is bought while another site has a unit to spare."""
    found = {
        name: Steps(
            buy=max(site.stock - on_hand[name], 0), excess=max(on_hand[name] - site.stock, 0)
        )
        for name, site in planned.items()
    }
    # Spare units go down the usual supply lines first, and the deepest sites are served first.
    lines = {name: list(_suppliers(name, planned)) for name in planned if found[name].buy}
    takers = sorted(lines, key=lambda name: (-len(lines[name]), -found[name].buy))
    for taker in takers:
        for giver in lines[taker]:
            _move(found, giver, taker)
    # The largest surplus goes first, which keeps the shipments few.
    givers = [name for name in planned if found[name].excess]
    for taker in takers:
        for giver in sorted(givers, key=lambda name: -found[name].excess):
            _move(found, giver, taker)
    return found


def _suppliers(name: str, sites: Mapping[str, Site]) -> Iterator[str]:
    """The sites above this one, the nearest first."""
    supplier = sites[name].supplier
    while supplier:
        yield supplier
        supplier = sites[supplier].supplier


def _move(found: dict[str, Steps], giver: str, taker: str) -> None:
    """Move as much as the one can spare and the other would have to buy."""
    units = min(found[giver].excess, found[taker].buy)
    if not units:
        return
    found[giver].excess -= units
    found[giver].move_out += units
    found[taker].buy -= units
    found[taker].sources[giver] = units
