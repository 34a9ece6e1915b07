"""How the published method predicts obstacles.

In the paper, other cars keep their velocity, and all are treated alike. Here they keep their speed
along the road, but their lateral velocity only briefly. Carried through the horizon, a driver's
wander of 0.3 m/s would block the next lane and clear it again a moment later, and the choice of
lane would flicker.
"""

from bphto_planner.core.prediction.lateral_motion import WANDER_DURATION
from bphto_planner.core.prediction.motion_models import PredictionModel

PAPER_PREDICTION = PredictionModel(
    infers_manoeuvres=False, lateral_velocity_duration=WANDER_DURATION, classifies_obstacles=False
)
