"""Every kind of job, in the order of the soak's table."""

from soak import buy_lists, evaluating, history_plans, ledgers, planning, replays, verdicts

_MODULES = (evaluating, verdicts, planning, ledgers, replays, buy_lists, history_plans)
KINDS = {kind.name: kind for module in _MODULES for kind in module.KINDS}
