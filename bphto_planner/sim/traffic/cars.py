"""The other cars at one instant, as columns, so that a step needs no loop over them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Cars(NamedTuple):
    """World-frame footprints and velocities. Cars that are not `seen` can still be hit."""

    id: NDArray[np.int64]
    x: Floats
    y: Floats
    heading: Floats
    vx: Floats
    vy: Floats
    length: Floats
    width: Floats
    seen: Mask
