"""Array types, and a division that is safe at zero."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Index = Any
"""A place in an array. Kernels often make it unsigned, which is faster."""
Records = Any
"""A structured array or one of its rows. Compiled code reads the fields as attributes."""


def ratio(top: Any, bottom: Any, otherwise: float = np.nan) -> Floats:
    """`top / bottom`, and `otherwise` where the bottom is not positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=out, where=np.greater(bottom, 0))  # type: ignore[no-any-return]
