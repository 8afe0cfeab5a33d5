"""A seeded slice of the soak, of the kinds that hold."""

import pytest
from soak.kinds import KINDS
from soak.running import Ticket, run

SEED = 0
SLICE = [Ticket(kind.name, SEED, n) for kind in KINDS.values() for n in range(kind.in_slice)]


@pytest.mark.parametrize("ticket", SLICE, ids=str)
def test_a_job_shows_no_fault(ticket, tmp_path):
    assert run(ticket, tmp_path).faults == []
