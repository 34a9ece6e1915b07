"""What differs between the published method and the default one. The optimiser is the same."""

from collections.abc import Callable
from typing import NamedTuple

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.optimiser.zones import Ellipses
from bphto_planner.core.prediction.motion_models import PredictionModel
from bphto_planner.core.selection.rating import Rating
from bphto_planner.core.types.goal import Goals
from bphto_planner.core.types.scene import Scene, Task


class Method(NamedTuple):
    prediction: PredictionModel
    sample_goals: Callable[[Backend, Scene, Task, Array], Goals]
    """Its last argument is the speed optimiser's warm starts."""
    zones: Callable[[Backend, Scene, Goals], Ellipses]
    """The barrier's zones, or NO_ELLIPSES for the optimiser's own fourth-power ones."""
    rate: Callable[..., list[Rating]]
    """The stage that gives each candidate its five costs."""
    searches: bool
    """Whether the goals come from the search. It can then be asked for further manoeuvres."""
