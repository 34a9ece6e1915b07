"""What cannot be seen is one more hypothesis: a phantom at the edge of each shadow.

Shadows are cast, from the car's nose, by perceived obstacles that stand beside the road. A person
may walk out from beyond one that is tall, and a vehicle may drive out from behind any at a junction
where the car must give way.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.alternatives import Alternative, set_alternative
from bphto_planner.core.prediction.predictor import new_predictions
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.stop_lines import GIVES_WAY, JUNCTION_ENTRY, JUNCTION_EXIT
from bphto_planner.core.types.hypotheses import HIDES_PERSON, HIDES_VEHICLE
from bphto_planner.core.types.scene import Predictions, Scene

MIN_TALL_LENGTH = 5.3  # m. Heights are not known. A person shows above a shorter vehicle, a car.
MIN_OCCLUDER_LENGTH = 3.0  # m. A smaller object hides no more than a part of a vehicle.
PERSON_SIZE = 0.5  # m, in length and in width.
HIDDEN_PERSON_SPEED = 2.0  # m/s. Someone who steps out unseen may be in a hurry.
HIDDEN_VEHICLE_SPEED = 14.0  # m/s: the 50 km/h of a town.
HIDDEN_VEHICLE_LENGTH = 4.6  # m, a car's.
HIDDEN_VEHICLE_WIDTH = 1.85  # m, a car's.
CONFLICT_SPACING = 1.0  # m between the places in a junction at which a vehicle is taken to cross.
SHADOW_RANGE = 100.0  # m ahead. From further off, the car has time to slow for any shadow.
MAX_PERSON_OFFSET = 10.0  # m to the side. From further off, a person takes 5 s to reach the car.


@array_kernel
def phantoms(config: PlannerConfig, scene: Scene, junctions: Array) -> Predictions:
    """`junctions` is a `junction_table`."""
    predictions = scene.predictions
    places = np.empty((len(predictions.obstacles) + 2 * len(junctions), 3))  # occluder, s and d
    people = 0
    for i in range(len(predictions.obstacles)):
        if _may_hide_a_person(config, scene, i):
            _, s_far, d_near, _ = _sides(config, scene, i)
            places[people, 0] = i
            places[people, 1] = s_far + PERSON_SIZE / 2
            places[people, 2] = d_near + math.copysign(PERSON_SIZE / 2, d_near)
            people += 1
    count = people
    for n in range(len(junctions)):
        for side in (-1.0, 1.0):
            if junctions[n, GIVES_WAY]:
                count += _find_blind_spot(config, scene, junctions[n], side, places[count])

    table = new_predictions(config, count)
    for row in range(count):
        phantom = table.obstacles[row]
        phantom.track = predictions.obstacles[int(places[row, 0])].track
        phantom.heading = -math.copysign(math.pi / 2, places[row, 2])
        if row < people:
            phantom.length = phantom.width = PERSON_SIZE
            hypothesis, speed = HIDES_PERSON, HIDDEN_PERSON_SPEED
        else:
            phantom.length, phantom.width = HIDDEN_VEHICLE_LENGTH, HIDDEN_VEHICLE_WIDTH
            hypothesis, speed = HIDES_VEHICLE, HIDDEN_VEHICLE_SPEED
        v_d = math.copysign(speed, phantom.heading)
        crosses = Alternative(hypothesis, config.plausible_probability, 0.0, v_d, math.inf)
        set_alternative(config, table, row, places[row, 1], scene.ego.d + places[row, 2], crosses)
    return table


@kernel
def _sides(config: PlannerConfig, scene: Scene, i: int) -> tuple[float, float, float, float]:
    """The s of the near and the far end of obstacle `i`, and its near and far side from the car."""
    obstacle = scene.predictions.obstacles[i]
    s = float(scene.predictions.s[i, 0])
    d = float(scene.predictions.d[i, 0]) - scene.ego.d
    half_length = obstacle.inflated_half_length - config.length / 2
    half_width = math.copysign(obstacle.inflated_half_width - config.width / 2, d)
    return s - half_length, s + half_length, d - half_width, d + half_width


@kernel
def _casts_a_shadow(config: PlannerConfig, scene: Scene, i: int, min_length: float) -> bool:
    """Whether obstacle `i` stands to one side, and the car's nose has not passed it."""
    obstacle = scene.predictions.obstacles[i]
    if obstacle.is_closure or not obstacle.is_stationary:
        return False
    _, s_far, d_near, d_far = _sides(config, scene, i)
    is_large = max(obstacle.length, obstacle.width) >= min_length
    return is_large and d_near * d_far > 0 and config.length / 2 < s_far < SHADOW_RANGE


@kernel
def _may_hide_a_person(config: PlannerConfig, scene: Scene, i: int) -> bool:
    is_near = abs(_sides(config, scene, i)[2]) < MAX_PERSON_OFFSET
    return is_near and _casts_a_shadow(config, scene, i, MIN_TALL_LENGTH)


@kernel
def _find_blind_spot(
    config: PlannerConfig, scene: Scene, junction: Array, side: float, place: Array
) -> bool:
    """Write the first place in a junction where a vehicle could be hidden on one `side`."""
    nose = config.length / 2
    s = max(s_at_distance(scene.frame, junction[JUNCTION_ENTRY]), nose) + HIDDEN_VEHICLE_WIDTH / 2
    s_exit = s_at_distance(scene.frame, junction[JUNCTION_EXIT])
    while s < s_exit:
        in_view = math.inf  # to that side, along the way that such a vehicle would come
        for i in range(len(scene.predictions.obstacles)):
            if not _casts_a_shadow(config, scene, i, MIN_OCCLUDER_LENGTH):
                continue
            s_near, s_far, d_near, _ = _sides(config, scene, i)
            if side * d_near <= 0 or s + HIDDEN_VEHICLE_WIDTH / 2 < s_near:
                continue
            if s - HIDDEN_VEHICLE_WIDTH / 2 < s_far:  # no vehicle gets past it here
                in_view = math.inf
                break
            past_its_corner = abs(d_near) * (s - nose) / (s_far - nose)
            if past_its_corner < in_view:
                in_view = past_its_corner
                place[0] = i
        if in_view < math.inf:
            place[1] = s
            place[2] = side * (in_view + HIDDEN_VEHICLE_LENGTH / 2)
            return True
        s += CONFLICT_SPACING
    return False
