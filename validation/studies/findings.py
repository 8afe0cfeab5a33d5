"""What a study finds to say about an instance, beside its figures."""

from typing import NamedTuple

import pandas as pd

from scenarios.support.errors import InputError

# The statuses. Users and checkpoints see these words.
REFUSED = "refused"
FAILED = "failed"
NOT_CONVERGED = "not converged"
BROKE_A_LAW = "broke a law"
NOTED = "noted"

OF_REFERENCE = "reference"
"""Stands in for the method's name in a finding about the reference."""


class Finding(NamedTuple):
    """A row of the `problems` table, without its instance."""

    method: str
    status: str
    message: str


FINDING_COLUMNS = ("instance", *Finding._fields)


def raise_if_no_reference(problems: pd.DataFrame) -> None:
    """Raise if the reference failed on an instance, for work that needs every one."""
    failed = problems[(problems.method == OF_REFERENCE) & (problems.status == FAILED)]
    if len(failed):
        first = failed.iloc[0]
        raise InputError(f"instance {first.instance}: {first.message}")
