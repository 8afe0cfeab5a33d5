"""Recorded demand, sent through the network, beside what the scenario promises."""

from validation.replaying.matching import (
    Matched,
    match,
    notes_on,
    with_lead_times,
    with_own_columns,
)
from validation.replaying.running import Replayed, replay

__all__ = [
    "Matched",
    "Replayed",
    "match",
    "notes_on",
    "replay",
    "with_lead_times",
    "with_own_columns",
]
