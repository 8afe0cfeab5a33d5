"""Every kind of job, in the order of the soak's table."""

_MODULES = ()
KINDS = {kind.name: kind for module in _MODULES for kind in module.KINDS}
