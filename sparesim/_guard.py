"""Our private packages have everyday names, so a user's `sim.py` can hide one of them."""

import importlib
import importlib.util
import sys
from pathlib import Path

PACKAGES = ("scenarios", "sim", "analytic", "validation")


def claim_packages() -> None:
    """Import our packages, or name the file that stands in the way. That file is not run."""
    home = Path(__file__).resolve().parent.parent
    for name in PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None) or repr(sys.modules[name])
        else:
            origin = getattr(importlib.util.find_spec(name), "origin", None)
        if origin and Path(origin).resolve() != home / name / "__init__.py":
            raise ImportError(
                f"{origin} hides sparesim's own package {name!r}. Rename it, or move it into a "
                f'package; a method in it can still be passed as "{name}.py:function"'
            )
        importlib.import_module(name)
