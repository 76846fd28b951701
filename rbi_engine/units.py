"""The array types and constants that every formula shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Rows = NDArray[np.void]
"""A structured array. Its dtype is named where it is passed."""

DAYS_PER_YEAR = 365.25
ATMOSPHERE_KPA = 101.325
MM_PER_INCH = 25.4
