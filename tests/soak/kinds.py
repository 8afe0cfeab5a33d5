"""Every kind of job, in the order of the soak's table."""

from soak import evaluating, planning, verdicts

_MODULES = (evaluating, verdicts, planning)
KINDS = {kind.name: kind for module in _MODULES for kind in module.KINDS}
