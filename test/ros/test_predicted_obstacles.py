"""Our own message with a kind and a path, over DDS."""

import pytest
from geometry_msgs.msg import Point
from rig import WARN, Rig

from bphto_planner import msg
from bphto_planner.ros.adapters.predicted import KINDS
from bphto_planner.ros.messages.filling import set_pose


class PredictedRig(Rig):
    objects_type, things = "bphto_planner/msg/PredictedObstacleArray", ()

    def objects(self):
        return msg.PredictedObstacleArray(obstacles=list(self.things))


def thing(x, y, size, **fields):
    one = msg.PredictedObstacle(length=size, width=size, **fields)
    set_pose(one.pose, x, y, 0.0)
    return one


@pytest.fixture
def rig(new_rig):
    parameters = {"node.interface": "predicted", "road.lane_centers": [0]}
    return new_rig(PredictedRig).start(parameters=parameters)


def test_the_constants_are_the_planners_kinds():
    assert [getattr(msg.PredictedObstacle, (k or "unknown").upper()) for k in KINDS] == [*range(11)]


@pytest.mark.parametrize(("kind", "slows"), [("OBJECT", False), ("PEDESTRIAN", True)])
def test_it_slows_for_a_person_at_the_lanes_edge_but_not_for_a_cone(rig, kind, slows):
    rig.things = [thing(70.0, -1.2, 0.3, kind=getattr(msg.PredictedObstacle, kind))]
    speeds = [one.points[0].speed for one in rig.drive(8.0)]
    assert (min(speeds) < 12.0) == slows


def test_it_brakes_for_what_is_predicted_to_come_into_its_lane(rig):
    path = [Point(x=60.0, y=y) for y in (-4.0, -2.0, 0.0, 0.0, 0.0, 0.0)]
    rig.things = [thing(60.0, -6.0, 2.0, kind=msg.PredictedObstacle.CAR, path=path)]
    assert rig.cycle().points[-1].speed > 14.0
    assert (rig.health.level, "path is unusable" in rig.health.message) == (WARN, True)
    rig.things[0].path_step = 1.0
    assert rig.cycle().points[-1].pose.position.x < 60.0
