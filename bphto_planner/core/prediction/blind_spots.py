"""Where a vehicle could be hidden on its way across a junction.

The other road is taken to cross at right angles to the car's approach, whichever way the route
then turns. So places are measured from the approach: `x` straight on, and `y` to the left.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import footprint_pose, straight_road_box
from bphto_planner.core.road.frenet import Pose, pose_in_world, s_at_distance
from bphto_planner.core.road.stop_lines import JUNCTION_ENTRY, JUNCTION_EXIT
from bphto_planner.core.types.scene import Scene

MIN_OCCLUDER_LENGTH = 3.0  # m. A smaller object hides no more than a part of a vehicle.
HIDDEN_VEHICLE_LENGTH = 4.6  # m, a car's.
HIDDEN_VEHICLE_WIDTH = 1.85  # m, a car's.
CONFLICT_SPACING = 1.0  # m between the places in a junction at which a vehicle is taken to cross.
# m before the line at which the approach's direction is taken. A left turn may wait half way round.
APPROACH_LENGTH = 10.0

OBSTACLE, X_NEAR, X_FAR, Y_RIGHT, Y_LEFT = range(5)  # The columns of a table of occluders.


@array_kernel
def find_blind_spots(config: PlannerConfig, scene: Scene, junction: Array, places: Array) -> int:
    """Write the first on each side to `places`, and return how many there are.

    A place is the obstacle that hides the vehicle, the s at which that would cross, and how far to
    the left it now is.
    """
    s_entry = s_at_distance(scene.frame, junction[JUNCTION_ENTRY])
    s_exit = s_at_distance(scene.frame, junction[JUNCTION_EXIT])
    approach = pose_in_world(scene.frame, s_entry - APPROACH_LENGTH, scene.ego.d, 0.0)
    nose = _from_approach(scene, approach, Pose(config.length / 2, scene.ego.d, 0.0))
    occluders = np.empty((len(scene.predictions.obstacles), 5))
    occluders = occluders[: _list_occluders(scene, approach, nose, occluders)]
    if len(occluders) == 0:
        return 0

    count = 0
    for side in (-1.0, 1.0):
        s = max(s_entry, config.length / 2) + HIDDEN_VEHICLE_WIDTH / 2
        while s < s_exit:
            crossing = _from_approach(scene, approach, Pose(s, scene.ego.d, 0.0))
            obstacle, in_view = _view_from(nose, crossing, side, occluders)
            if in_view < math.inf:
                places[count, 0] = obstacle
                places[count, 1] = s
                places[count, 2] = side * (in_view + HIDDEN_VEHICLE_LENGTH / 2)
                count += 1
                break
            s += CONFLICT_SPACING
    return count


@kernel
def _from_approach(scene: Scene, approach: Pose, frenet: Pose) -> Pose:
    s, d, heading = frenet
    world = pose_in_world(scene.frame, s, d, heading)
    cos, sin = math.cos(approach.heading), math.sin(approach.heading)
    dx, dy = world.x - approach.x, world.y - approach.y
    return Pose(dx * cos + dy * sin, dy * cos - dx * sin, world.heading - approach.heading)


@kernel
def _list_occluders(scene: Scene, approach: Pose, nose: Pose, occluders: Array) -> int:
    """Write the box of each large obstacle that stands, and is not passed. Returns their count."""
    count = 0
    for i in range(len(scene.predictions.obstacles)):
        obstacle = scene.predictions.obstacles[i]
        is_large = max(obstacle.length, obstacle.width) >= MIN_OCCLUDER_LENGTH
        if obstacle.is_closure or not (obstacle.is_stationary and is_large):
            continue
        x, y, heading = _from_approach(scene, approach, footprint_pose(scene.predictions, i, 0))
        box = straight_road_box(heading, obstacle.length, obstacle.width)
        if x + box.front > nose.x:
            row = occluders[count]
            row[OBSTACLE] = i
            row[X_NEAR], row[X_FAR] = x + box.rear, x + box.front
            row[Y_RIGHT], row[Y_LEFT] = y + box.right, y + box.left
            count += 1
    return count


@kernel
def _view_from(nose: Pose, crossing: Pose, side: float, occluders: Array) -> tuple[float, float]:
    """What hides the way to a `crossing` from one `side`, and how much of that way is in view.

    It is infinite if nothing does, or if something stands in the way of such a vehicle.
    """
    obstacle = -1.0
    in_view = math.inf
    for n in range(len(occluders)):
        row = occluders[n]
        y_near = row[Y_RIGHT] if side > 0 else row[Y_LEFT]
        is_on_that_side = side * (y_near - nose.y) > 0 and side * (y_near - crossing.y) > 0
        if not is_on_that_side or crossing.x + HIDDEN_VEHICLE_WIDTH / 2 < row[X_NEAR]:
            continue
        if crossing.x - HIDDEN_VEHICLE_WIDTH / 2 < row[X_FAR]:
            return -1.0, math.inf
        y_shadow = nose.y + (y_near - nose.y) * (crossing.x - nose.x) / (row[X_FAR] - nose.x)
        if side * (y_shadow - crossing.y) < in_view:
            in_view = side * (y_shadow - crossing.y)
            obstacle = row[OBSTACLE]
    return obstacle, in_view
