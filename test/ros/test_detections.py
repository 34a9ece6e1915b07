"""vision_msgs/Detection3DArray: noisy boxes in the car's own frame, without ids or velocities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import Rig, car

from bphto_planner import EgoState, Status
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.conversion import rotate
from bphto_planner.ros.messages.filling import message_class, set_pose
from bphto_planner.ros.perception.velocities import Velocities


def vision(name, **fields):
    return message_class(f"vision_msgs/msg/{name}")(**fields)


class DetectorRig(Rig):
    objects_type = ADAPTERS["detections"].objects_type

    def objects(self):
        random, message = np.random.default_rng(round(10 * self.t)), vision("Detection3DArray")
        for one in random.permutation(self.cars):
            place = np.array([one.x - self.ego.x, one.y - self.ego.y]) + random.normal(0, 0.08, 2)
            item = vision("Detection3D")
            set_pose(item.bbox.center, *rotate(*place, -self.ego.heading), -self.ego.heading)
            item.bbox.size.x, item.bbox.size.y = one.length, one.width
            message.detections.append(item)
        return message


@pytest.fixture
def rig(other_stacks, new_rig):
    rig = new_rig(DetectorRig)
    rig.frames["obstacles"] = "base_link"
    return rig


def test_it_follows_at_speed_and_stops_behind_a_leader_that_brakes_hard(rig):
    rig.ego, rig.cars = EgoState(0.0, 0.0, 0.0, 25.0), [car(40.0, vx=25.0), car(5.0, 3.75, 27.0)]
    rig.start(
        parameters={"node.interface": "detections", "road.lane_centers": [0], "target_speed": 25}
    )
    assert max(one.status for one in rig.drive(8.0)) < Status.EMERGENCY
    assert rig.ego.speed > 23.5
    for _ in range(100):
        rig.cars[0] = replace(rig.cars[0], vx=max(rig.cars[0].vx - 0.6, 0.0))
        rig.drive(0.1)
        assert rig.cars[0].x - rig.ego.x > 4.6 + 1.0
    assert rig.ego.speed < 1.0


def test_it_overtakes(rig):
    rig.cars = [car(70.0, vx=7.0)]
    rig.start(parameters={"node.interface": "detections"})
    assert max(one.status for one in rig.drive(15.0)) < Status.EMERGENCY
    assert rig.ego.x > rig.cars[0].x + 20.0


def test_the_likeliest_class_becomes_the_kind(other_stacks):
    results = [
        vision("ObjectHypothesisWithPose", hypothesis=vision("ObjectHypothesis", **fields))
        for fields in ({"class_id": "car", "score": 0.2}, {"class_id": "Person", "score": 0.7})
    ]
    message = vision("Detection3DArray", detections=[vision("Detection3D", results=results)])
    (one,) = ADAPTERS["detections"].read_objects(message, EgoState(0.0, 0.0, 0.0, 0.0))
    assert one.kind == "pedestrian"
    assert math.isnan(one.length)


def test_velocities_are_found_in_a_crowd_through_shuffling_and_dropouts():
    random, velocities = np.random.default_rng(0), Velocities()
    lanes = ((-3.5, 0.0, 6.0), (0.0, 12.0, 9.0), (3.5, 33.0, 20.0), (7.0, -30.0, 25.0))
    truth = [car(n * spacing, y, vx) for y, vx, spacing in lanes for n in range(5)]
    for t in np.arange(30) / 10:
        seen = [one for one in random.permutation(truth) if t < 0.25 or random.random() > 0.2]
        boxes = [car(one.x + one.vx * t + random.normal(0, 0.1), one.y) for one in seen]
        found = velocities.of(boxes, t, (15.0, 0.0))
        if t > 1.0:
            assert [one.vx for one in found] == pytest.approx([one.vx for one in seen], abs=1.3)
    assert max(one.id for one in found) == len(truth) - 1
