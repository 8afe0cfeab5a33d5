"""The event loop of events.c, compiled when it is first needed. That takes about a second."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path

import numpy as np

# What is counted, in units. The first five are the routes.
LOCAL, DIRECT, LATERAL, EMERGENCY, BACKORDER, WAITING, LATE, WAIT, BACKORDER_WAIT = range(9)
COUNTS = 9


@functools.cache
def _compiled():
    source = Path(__file__).with_suffix(".c")
    samplers = Path(np.random.__file__).parent / "lib" / "libnpyrandom.a"
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "events.so")
        command = ["cc", "-O2", "-shared", "-fPIC", "-o", library, source, samplers, "-lm"]
        subprocess.run(command, check=True)
        function = ctypes.CDLL(str(library)).count
    function.argtypes = [*[ctypes.c_void_p] * 4, ctypes.c_double, ctypes.c_double, ctypes.c_void_p]
    function.restype = ctypes.c_bool
    return function


def count(tables, warm_up, length, rng):
    """One run from full shelves. Returns the counts after the warm-up, by [site, class, count]."""
    counts = np.zeros((len(tables.sites), tables.network["classes"], COUNTS))
    addresses = [table.ctypes.data for table in tables]
    bits = rng.bit_generator.ctypes.bit_generator
    if not _compiled()(*addresses, bits, warm_up, length, counts.ctypes.data):
        raise OverflowError("the network is too large for the witness")
    return counts
