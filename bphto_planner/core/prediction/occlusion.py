"""What cannot be seen is one more hypothesis: a phantom at the edge of each shadow.

Only perceived obstacles that stand hide anything. A person may walk out from beyond the far end of
one that is tall and to one side of the car. At a junction where the car must give way, a vehicle
may drive out from behind any: see `blind_spots.py`.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.alternatives import Alternative, set_alternative
from bphto_planner.core.prediction.blind_spots import (
    HIDDEN_VEHICLE_LENGTH,
    HIDDEN_VEHICLE_WIDTH,
    find_blind_spots,
)
from bphto_planner.core.prediction.predictor import new_predictions
from bphto_planner.core.road.stop_lines import GIVES_WAY
from bphto_planner.core.types.hypotheses import HIDES_PERSON, HIDES_VEHICLE
from bphto_planner.core.types.scene import Predictions, Scene

MIN_TALL_LENGTH = 5.3  # m. Heights are not known. A person shows above a shorter vehicle, a car.
PERSON_SIZE = 0.5  # m, in length and in width.
PHANTOM_PROBABILITY = 0.1  # It sets how hard the stop may be. A phantom always counts as plausible.
HIDDEN_PERSON_SPEED = 2.0  # m/s. Someone who steps out unseen may be in a hurry.
HIDDEN_VEHICLE_SPEED = 14.0  # m/s: the 50 km/h of a town.
MAX_PERSON_RANGE = 100.0  # m ahead. From further off, the car still has time to slow.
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
        if junctions[n, GIVES_WAY]:
            count += find_blind_spots(config, scene, junctions[n], places[count:])

    table = new_predictions(config, count)
    for row in range(count):
        phantom = table.obstacles[row]
        phantom.alternative_to = int(places[row, 0])
        phantom.track = predictions.obstacles[int(places[row, 0])].track
        phantom.heading = -math.copysign(math.pi / 2, places[row, 2])
        if row < people:
            phantom.length = phantom.width = PERSON_SIZE
            hypothesis, speed = HIDES_PERSON, HIDDEN_PERSON_SPEED
        else:
            phantom.length, phantom.width = HIDDEN_VEHICLE_LENGTH, HIDDEN_VEHICLE_WIDTH
            hypothesis, speed = HIDES_VEHICLE, HIDDEN_VEHICLE_SPEED
        v_d = math.copysign(speed, phantom.heading)
        crosses = Alternative(hypothesis, PHANTOM_PROBABILITY, 0.0, v_d, math.inf)
        set_alternative(
            config, table, row, places[row, 1], scene.ego.d + places[row, 2], 0.0, crosses
        )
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
def _may_hide_a_person(config: PlannerConfig, scene: Scene, i: int) -> bool:
    """Whether obstacle `i` is tall and stands to one side, and the car's nose has not passed it."""
    obstacle = scene.predictions.obstacles[i]
    if obstacle.is_closure or not obstacle.is_stationary:
        return False
    _, s_far, d_near, d_far = _sides(config, scene, i)
    is_tall = max(obstacle.length, obstacle.width) >= MIN_TALL_LENGTH
    is_beside = d_near * d_far > 0 and abs(d_near) < MAX_PERSON_OFFSET
    return is_tall and is_beside and config.length / 2 < s_far < MAX_PERSON_RANGE
