"""F_s: the primal residual of the barrier."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.selection.rated import Rated

INTRUSION = 0.1
"""Per metre. A margin may give way, and verification holds the core."""
HARSH = 0.5
"""Times log(1 + the jerk needed beyond comfort): three times the jerk is worth a lane change."""
TAILGATED = 0.1
"""For a car that is predicted to run into this one from behind. As a rule it will brake."""


@kernel
def safety_cost(rated: Rated) -> float:
    harshness, tailgated = math.log1p(rated.outlook.harshness), rated.check.culprit >= 0
    return INTRUSION * rated.result.intrusion + HARSH * harshness + TAILGATED * tailgated
