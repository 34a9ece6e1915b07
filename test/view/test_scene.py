"""The scene, and the insight that it is drawn from."""

from dataclasses import replace

import numpy as np
import pytest

from bphto_planner import Closure, Costs, EgoState, Insight, Obstacle, Planner, PlannerConfig, Road
from bphto_planner.view.captions import why_it_lost
from bphto_planner.view.scene import BOUNDS, describe
from bphto_planner.view.shapes import in_layers
from bphto_planner.view.thinning import needed_points

ROAD = Road.straight([0.0, 3.75], 3.75)
NUMPY = PlannerConfig(backend="numpy")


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
        wrong = f"lane {plan.intended_lane}: changes lane"
        assert not any(wrong in one.text for one in captions)
        ego = plan.trajectory.state_at(0.1)
    assert plan.target_lane == 1


def plan_for_lane_1(cars):
    return Planner(ROAD, NUMPY).plan(0.0, EgoState(0.0, 0.0, 0.0, 15.0), cars, preferred_lane=1)


def words_of(plan, layer):
    return [one.text.strip() for one in in_layers(describe(plan, ROAD, [], [], NUMPY), layer)]


def test_the_headline_says_where_the_path_leads():
    changing = plan_for_lane_1([])
    assert changing.trajectory.y[-1] > 3.75 / 2
    assert words_of(changing, "status")[0].startswith("15.0 m/s, to lane 1, OK")

    waiting = plan_for_lane_1([car(1, 0.0, 3.75, 15.0)])
    assert waiting.trajectory.y[-1] < 3.75 / 2
    (status,) = words_of(waiting, "status")
    assert status.startswith("15.0 m/s, in lane 0, waiting for a gap in lane 1, OK")

    (status,) = words_of(replace(waiting, intended_lane=0), "status")
    assert status.startswith("15.0 m/s, in lane 0, OK")


def test_a_loser_is_named_by_its_path_and_compared_by_its_intended_lane():
    plan = plan_for_lane_1([])
    free = Costs(0.0, 0.0, 0.0, 0.0, 0.0)
    staying = replace(plan.candidates[plan.chosen], target_lane=0, intended_lane=0, costs=free)
    lining_up = replace(staying, intended_lane=1, costs=free._replace(consistency=10.0))
    plan = replace(plan, chosen=0, make_candidates=lambda: [staying, lining_up])
    (caption,) = words_of(plan, "reasons")
    assert caption.startswith("lane 0, lining up for lane 1:\nchanges lane (cost +")
    same_intent = replace(lining_up, intended_lane=0)
    assert why_it_lost(same_intent, plan, NUMPY, own_lane=0).startswith("changes lane later")


def test_thinning_keeps_ends_corners_and_the_shape_of_a_curve():
    x = np.linspace(0.0, 75.0, 51)
    assert needed_points(np.column_stack([-x, 0 * x]), 0.02) == [0, 50]
    there_and_back = np.array([[0.0, 0.0], [5.0, 0.0], [5.0, 0.0], [1.0, 0.0]])
    assert there_and_back[needed_points(there_and_back, 0.02), 0].tolist() == [0.0, 5.0, 1.0]
    y = 1.875 * np.tanh((x - 37.5) / 12)
    kept = needed_points(np.column_stack([x, y]), 0.02)
    assert len(kept) < len(x) / 2
    assert np.interp(x, x[kept], y[kept]) == pytest.approx(y, abs=0.02)


def test_the_graph_for_rviz_is_thinned_and_keeps_its_breaks():
    t = np.linspace(0.0, 5.0, 51)
    ahead = np.where((t > 1.05) & (t < 2.95), np.inf, 30.0 + 10.0 * t)
    bounds = np.column_stack([t, 15.0 * t, np.full(51, -np.inf), ahead, 20.0 + 10.0 * t])
    plan = replace(plan_for_lane_1([]), make_insight=lambda: Insight(bounds=bounds))
    drawn = {
        one.layer: one.points[:, ::2].round(3).tolist()
        for one in in_layers(describe(plan, ROAD, [], [], NUMPY), *BOUNDS)
    }
    assert drawn["bounds/plan"] == [[0, 0], [75, 5]]
    assert drawn["bounds/ahead"] == [[30, 0], [40, 1], [60, 3], [80, 5]]
    assert not drawn.get("bounds/behind")


def test_each_candidate_has_the_st_graph_of_its_own_lane():
    ego, leader = EgoState(0.0, 0.0, 0.0, 15.0), car(1, 60.0, 0.0, 10.0)
    plan = Planner(ROAD, NUMPY).plan(0.0, ego, [leader], preferred_lane=0)
    assert plan.st_graphs[plan.chosen] == pytest.approx(plan.insight.bounds)
    ends = {
        (one.target_lane, one.intended_lane): graph[-1]
        for one, graph in zip(plan.candidates, plan.st_graphs, strict=True)
    }
    assert ends[0, 0][3] == pytest.approx(60.0 - 4.6 + 50.0, abs=0.1)
    assert ends[1, 1][3] == np.inf
    for one, graph in zip(plan.candidates, plan.st_graphs, strict=True):
        assert graph[:, 1] == pytest.approx(one.trajectory.x, abs=1e-6)


def test_the_obstacle_that_a_reason_names_is_marked_and_no_other():
    cars = [car(1, 40.0, 0.0, 10.0), car(12, 30.0, 3.75, 15.0)]
    plan = replace(plan_for_lane_1(cars), reason="too close to obstacle 12, and braking")
    outline, label = in_layers(describe(plan, ROAD, cars, [], NUMPY), "named")
    assert (label.text.strip(), label.pose[:2]) == ("obstacle 12", (30.0, 3.75))
    assert outline.points[:, :2].mean(axis=0) + outline.pose[:2] == pytest.approx([30.0, 3.75])


def test_a_closed_lane_is_not_said_to_have_no_gap():
    road = Road.straight([0.0, 3.75], 3.75, closures=[Closure(-50.0, 400.0, 1.875, 5.625)])
    plan = Planner(road, NUMPY).plan(0.0, EgoState(0.0, 0.0, 0.0, 15.0), [], preferred_lane=1)
    captions = [one.text for one in in_layers(describe(plan, road, [], [], NUMPY), "reasons")]
    assert "no gap" not in " ".join(captions)
    assert "lane closed" in " ".join(captions)


def test_a_contact_is_written_out():
    cars = [car(1, 3.0, 0.0, 15.0)]
    assert in_layers(describe(plan_for_lane_1(cars), ROAD, cars, [], NUMPY), "contact")
    assert not in_layers(describe(plan_for_lane_1([]), ROAD, [], [], NUMPY), "contact")
