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


class UncertainRig(PredictedRig):
    objects_type = "bphto_planner/msg/UncertainObstacleArray"

    def objects(self):
        return msg.UncertainObstacleArray(obstacles=list(self.things))


def test_it_slows_for_an_unlikely_future_and_survives_an_unusable_one(new_rig):
    parameters = {"node.interface": "uncertain", "road.lane_centers": [0]}
    rig = new_rig(UncertainRig).start(parameters=parameters)
    stays, crosses = (
        msg.PredictedPath(probability=probability, path=[Point(x=70.0, y=y)], path_step=5.0)
        for probability, y in ((0.7, -3.0), (0.3, 4.5))
    )
    person = thing(70.0, -3.0, 0.5, id=7, kind=msg.PredictedObstacle.PEDESTRIAN)
    rig.things = [msg.UncertainObstacle(obstacle=person, predictions=[stays, crosses])]
    trajectory = rig.cycle()
    assert trajectory.points[-1].speed < 12.0
    assert "in case obstacle 7 takes a given path" in trajectory.reason
    crosses.probability = -1.0
    assert "in case" not in rig.cycle().reason
    assert (rig.health.level, "only 1 of its predicted paths" in rig.health.message) == (WARN, True)
