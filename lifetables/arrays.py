"""The array type that the three packages pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
