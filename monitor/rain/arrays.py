"""Names for the arrays that the science passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# One row per place: metres east and north.
Points = NDArray[np.float64]
