"""The scene, and the insight that it is drawn from."""

import numpy as np
import pytest

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Road
from bphto_planner.view.scene import describe
from bphto_planner.view.shapes import in_layers

ROAD = Road.straight([0.0, 3.75], 3.75)


def car(id, x, y, vx):
    return Obstacle(id, x, y, 0.0, vx, 0.0, 4.6, 1.85)


def test_the_plan_lies_between_a_follower_and_a_leader():
    cars = [car(1, 130.0, 0.0, 14.0), car(2, 70.0, 0.0, 15.0), car(3, 100.0, 3.75, 15.0)]
    plan = Planner(ROAD).plan(0.0, EgoState(100.0, 0.0, 0.0, 15.0), cars)
    t, own, behind, ahead, comfortable = plan.insight.bounds.T
    assert own == pytest.approx(plan.trajectory.x - 100.0)
    assert ahead == pytest.approx(30.0 - 4.6 + 14.0 * t, abs=0.1)
    assert behind == pytest.approx(-30.0 + 4.6 + 15.0 * t, abs=0.1)
    assert (comfortable < ahead).all()
    assert plan.insight.predictions[0, -1, :3] == pytest.approx([5.0, 200.0, 0.0], abs=0.1)


def test_predictions_follow_a_bend():
    angles = np.linspace(0.0, 2.0, 80)
    road = Road.from_centerline(100 * np.column_stack([np.sin(angles), 1 - np.cos(angles)]), [0], 4)
    x, y = road.to_world(40.0, 0.0)
    leader = Obstacle(1, x, y, 0.4, 10 * np.cos(0.4), 10 * np.sin(0.4), 4.6, 1.85)
    plan = Planner(road).plan(0.0, EgoState(0.0, 0.0, 0.0, 10.0, yaw_rate=0.1), [leader])
    _, x, y, heading, *_ = plan.insight.predictions[0, -1]
    assert (*road.to_road(x, y), heading) == pytest.approx((90.0, 0.0, 0.9), abs=0.1)


def test_no_caption_calls_the_chosen_lane_a_change_of_lane():
    planner, ego, config = Planner(ROAD), EgoState(0.0, 0.0, 0.0, 15.0), PlannerConfig()
    for step in range(80):
        cars = [car(1, 50.0 + 0.8 * step, 0.0, 8.0)]
        plan = planner.plan(0.1 * step, ego, cars)
        captions = in_layers(describe(plan, ROAD, cars, [], config), "reasons")
        assert len(captions) == len(plan.candidates) - 1
        assert not any(f"lane {plan.target_lane}: change of lane" in one.text for one in captions)
        ego = plan.trajectory.state_at(0.1)
    assert plan.target_lane == 1
