"""A driver who comes at the car head on is expected to brake, once the car could be standing.

Carried on for five seconds, the wander of any oncoming vehicle sweeps through the car's lane, and
the only way to stay clear is to brake in full, to no purpose. The car's part is to stand in good
time. So this is the rule for opposite directions of Shalev-Shwartz et al.'s RSS, with a response
time that is long enough for that. If the driver comes on, each cycle's prediction reaches further.
"""

from bphto_planner.core.compute.kernel import Array, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.motion_models import OTHERS_RESPONSE_TIME, STATIONARY_SPEED
from bphto_planner.core.types.hypotheses import BRAKES_FOR_CAR, GIVEN
from bphto_planner.core.types.scene import Lanes, Predictions

MIN_ONCOMING_TIME = 3.0  # s for which it is taken to come on, even at a car that stands.
ONCOMING_DECELERATION = 3.0  # m/s^2. Any vehicle can brake so hard, and on a wet road too.
MAX_HEAD_ON_SLANT = 0.5  # Metres across the road per metre along it. At more, it is crossing.


@kernel
def brake_oncoming(
    config: PlannerConfig, lanes: Lanes, ego_speed: float, predictions: Predictions
) -> None:
    """Bring to rest each measured prediction that ends up coming down one of the road's lanes."""
    t_brake = max(ego_speed / config.max_deceleration + OTHERS_RESPONSE_TIME, MIN_ONCOMING_TIME)
    first = int(t_brake / predictions.period)
    if first >= predictions.s.shape[1] - 1:
        return
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        if obstacle.is_vulnerable or obstacle.hypothesis == GIVEN or predictions.s[i, 0] <= 0:
            continue
        if _comes_head_on(config, lanes, predictions, i, max(first, config.steps)):
            _bring_to_rest(predictions, i, first)
            obstacle.hypothesis = BRAKES_FOR_CAR


@kernel
def _comes_head_on(
    config: PlannerConfig, lanes: Lanes, predictions: Predictions, i: int, k: int
) -> bool:
    """Whether obstacle `i` drives against the traffic in one of the lanes at step `k`."""
    speed = -predictions.speed[i, k]
    lateral_speed = abs(predictions.d[i, k] - predictions.d[i, k - 1]) / predictions.period
    if speed < STATIONARY_SPEED or lateral_speed > MAX_HEAD_ON_SLANT * speed:
        return False
    reach = predictions.obstacles[i].inflated_half_width + config.side_margin
    return bool(lanes.centres[0] - reach < predictions.d[i, k] < lanes.centres[-1] + reach)


@kernel
def _bring_to_rest(predictions: Predictions, i: int, first: int) -> None:
    """Keep obstacle `i` on its path, but slow it evenly from step `first`."""
    obstacle = predictions.obstacles[i]
    steps_to_rest = abs(predictions.speed[i, first]) / ONCOMING_DECELERATION / predictions.period
    # Backwards, since each step is read from earlier ones.
    for k in range(predictions.s.shape[1] - 1, first, -1):
        braked = min((k - first) / max(steps_to_rest, 1.0), 1.0)
        step = first + steps_to_rest * braked * (1 - braked / 2)
        _move_step(predictions.s[i], step, k)
        _move_step(predictions.d[i], step, k)
        _move_step(predictions.speed[i], step, k)
        predictions.speed[i, k] *= 1 - braked
        if obstacle.follows_path:
            for row in range(3):
                _move_step(predictions.poses[i, row], step, k)
    obstacle.d_min, obstacle.d_max = extent(predictions.d[i])


@kernel
def _move_step(values: Array, step: float, k: int) -> None:
    """Set step `k` to what `values` has at an earlier, fractional `step`."""
    before = int(step)
    values[k] = values[before] + (step - before) * (values[before + 1] - values[before])
