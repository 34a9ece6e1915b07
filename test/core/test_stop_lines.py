"""Lights, signs and junctions, in closed loop."""

import math

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, bend, car, drive, driven, ego

from bphto_planner import (
    Arrival,
    InputError,
    Obstacle,
    Planner,
    PlannerConfig,
    Road,
    Status,
    StopLine,
)
from bphto_planner.sim import Imperfections

LINE, NOSE = 100.0, 2.3


def short_of(plans):
    return LINE - NOSE - driven(plans, "x")


def crossing(x, arrives, speed=10.0, name=1):
    """From the right, across the lane's centre at that time."""
    return lambda t: Obstacle(name, x, speed * (t - arrives), math.pi / 2, 0.0, speed, 4.6, 1.85)


@pytest.mark.parametrize("method", ["extended", "paper"])
@pytest.mark.parametrize("speed", [5.0, 14.0, 20.0])
def test_it_stops_at_a_red_in_its_lane_and_goes_on_green(method, speed):
    planner = Planner(THREE_LANES, PlannerConfig(method=method, target_speed=speed))
    red = drive(planner, ego(speed), 35, stop_lines=[StopLine(LINE, "red")])
    assert 0 < short_of(red)[-1] == pytest.approx(short_of(red).min(), abs=0.01)
    assert short_of(red)[-1] < 2
    assert abs(driven(red, "y")).max() < 0.1
    assert (red[-1].status, red[-1].reason) == (Status.OK, "waiting at a red light")
    state = red[-1].trajectory.state_at(0.1)
    green = drive(planner, state, 4, start=35, stop_lines=[StopLine(LINE, "green")])
    assert driven(green, "speed")[-1] > 1.5


def test_a_car_with_late_brakes_comes_up_to_a_sign_stands_and_goes_on():
    road = ONE_LANE.with_stop_lines([StopLine(LINE, "stop")])
    done = Trip(Planner(road), ego(12.0), 40, flaws=Imperfections(lag=0.5, brake_gain=0.8))
    assert (done.speed[(done.x > LINE - NOSE - 3) & (done.x < LINE - NOSE)] < 0.1).sum() >= 10
    assert done.x[-1] > LINE + 50


def route_from(x, line):
    """Along the x axis from `x`, with the `line` at x = LINE."""
    road = Road.from_centerline([(x, 0.0), (x + 400, 0.0)], [0.0], 3.75)
    return road.with_stop_lines([StopLine(LINE - x, line)])


@pytest.mark.parametrize("rule", ["stop", "amber"])
def test_what_is_decided_at_a_line_outlasts_a_route_that_is_sent_again(rule):
    def speeds(resent):
        planner, state, driven = Planner(route_from(0.0, rule)), ego(12.0), []
        for step in range(250):
            if resent and step % 5 == 0:
                planner.road = route_from(state.x - 10, rule)
            state = planner.plan(step / 10, state).trajectory.state_at(0.1)
            driven.append(state.speed)
        return driven

    assert speeds(resent=True) == pytest.approx(speeds(resent=False), abs=0.05)


def test_a_sign_on_a_new_route_is_stopped_at_though_one_at_that_distance_was():
    road = Road.from_centerline([(0.0, 0.0), (400.0, 0.0)], [0.0], 3.75)
    planner = Planner(road.with_stop_lines([StopLine(LINE, "stop")]))
    first = drive(planner, ego(12.0), 20)
    state = first[-1].trajectory.state_at(0.1)
    road = Road.from_centerline([(state.x, 0.0), (800.0, 0.0)], [0.0], 3.75)
    planner.road = road.with_stop_lines([StopLine(LINE, "stop")])
    second = drive(planner, state, 20, start=20)
    assert state.x > LINE
    assert driven(second, "speed").min() == 0


@pytest.mark.parametrize(("start", "stops"), [(40.0, True), (75.0, False)])
def test_amber_is_stopped_for_if_that_is_comfortable(start, stops):
    plans = drive(Planner(ONE_LANE), ego(14.0, start), 12, stop_lines=[StopLine(LINE, "amber")])
    assert (short_of(plans)[-1] > 0) == stops
    assert driven(plans, "acceleration").min() > (-4.0 if stops else -0.1)


def test_a_red_that_comes_too_late_is_reported_and_driven_through():
    plans = drive(Planner(ONE_LANE), ego(15.0, 90.0), 3, stop_lines=[StopLine(LINE, "red")])
    assert plans[0].status is Status.RECOVERING
    assert "too late to stop before the line at a red light" in plans[0].reason
    assert driven(plans, "speed").min() > 14.9
    assert plans[-1].status is Status.OK


def test_a_red_is_braked_hard_for_while_that_will_do():
    plans = drive(Planner(ONE_LANE), ego(15.0, 75.0), 6, stop_lines=[StopLine(LINE, "red")])
    assert short_of(plans).min() > 0
    assert driven(plans, "speed")[-1] == 0


def test_a_line_that_is_given_takes_the_place_of_the_roads():
    road = ONE_LANE.with_stop_lines([StopLine(LINE, "stop", light="north")])
    plans = drive(Planner(road), ego(15.0), 10, stop_lines=road.lights({"north": "green"}))
    assert driven(plans, "speed").min() > 14.9


def test_it_gives_way_to_a_stream_and_takes_the_gap_after_it():
    stream = [crossing(LINE + 6, arrives, name=arrives) for arrives in range(6, 19, 3)]
    lines = [StopLine(LINE, "give_way", 12.0)]
    done = Trip(
        Planner(ONE_LANE), ego(14.0), 28, lambda t: [c(t) for c in stream], stop_lines=lines
    )
    assert done.x[done.t < 16].max() < LINE - NOSE
    assert done.gap.min() > 2
    assert done.x[-1] > LINE + 20


@pytest.mark.parametrize("arrives", np.arange(4.0, 10.0, 0.5))
def test_with_no_line_it_passes_or_yields_to_a_crossing_car_with_time_to_spare(arrives):
    done = Trip(Planner(ONE_LANE), ego(15.0), 18, lambda t: [crossing(LINE, arrives)(t)])
    assert done.gap.min() > 2
    assert not done.emergencies
    assert done.x[-1] > LINE + 30


@pytest.mark.parametrize("latest", [5.0, 6.0])
def test_a_late_car_gets_as_far_as_a_crossing_one_lets_it(latest):
    def traffic(t):
        return [crossing(14 * latest, latest)(t)]

    arrival = Arrival(14 * latest, 0.0, latest)
    easy, late = (
        Trip(Planner(ONE_LANE), ego(14.0), 10, traffic, arrival=one) for one in (None, arrival)
    )
    assert late.x[round(10 * latest)] > easy.x[round(10 * latest)] + 2
    assert late.gap.min() > 2
    assert not late.emergencies


def test_it_does_not_enter_a_junction_that_it_cannot_leave():
    def queue(t):
        return [car(LINE + 24 + 3 * max(t - 20, 0), vx=3.0 * (t > 20))]

    done = Trip(Planner(ONE_LANE), ego(10.0), 35, queue, stop_lines=[StopLine(LINE, "green")])
    assert done.x[done.t < 20].max() < LINE - NOSE
    assert "room beyond the junction" in done.plans[190].reason
    assert done.x[-1] > LINE + 20


@pytest.mark.parametrize("level", np.arange(8.0, 20.0, 2.0))
def test_it_turns_across_oncoming_traffic_that_goes_straight_on(level):
    def oncoming(t):
        return [Obstacle(1, 5 - 12 * (t - level), 3.5, math.pi, -12.0, 0.0, 4.6, 1.85)]

    heading = np.clip(np.arange(-100.0, 120.0) + 0.5, 0.0, 5 * math.pi) / 10
    points = np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T - (100, 0)
    road = ONE_LANE.from_centerline(points, [0.0], 3.5)
    lines = [StopLine(96.0, "give_way", 20.0)]
    done = Trip(Planner(road), ego(10.0, -95.0), 35, oncoming, stop_lines=lines)
    assert done.gap.min() > 1
    assert not done.emergencies
    assert done.y[-1] > 40


def test_a_model_car_stops_as_near_in_proportion():
    config = PlannerConfig(length=0.5, width=0.3, standstill_gap=0.27, side_margin=0.04)
    planner, lines = Planner(ONE_LANE.straight([0.0], 0.5), config), [StopLine(12.0, "red", 2.0)]
    plans = drive(planner, ego(2.0), 15, target_speed=2.0, stop_lines=lines)
    assert 0 < 12 - 0.25 - driven(plans, "x")[-1] < 0.25


def test_it_stops_for_a_line_beyond_a_bend():
    road = bend(30.0)
    plans = drive(Planner(road), ego(10.0), 50, stop_lines=[StopLine(232.0, "red")])
    end = plans[-1].trajectory
    assert 0 < 232 - NOSE - road.to_road(end.x[0], end.y[0])[0] < 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: StopLine(1.0, "blue"), "stop_line.rule must be one of red, amber"),
        (lambda: StopLine(math.nan, "red"), "stop_line.distance must be finite"),
        (lambda: StopLine(1.0, "red", -1.0), "stop_line.junction must be within"),
        (
            lambda: Planner(ONE_LANE).plan(0.0, ego(), stop_lines=[3.0]),
            r"stop_lines\[0\] must be a",
        ),
        (lambda: Planner(ONE_LANE).plan(0.0, ego(), stop_lines=3.0), "must be a list"),
    ],
)
def test_bad_lines(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("rule", ["green", "give_way"])
@pytest.mark.parametrize("past", [15.0, 25.0])
def test_a_car_that_is_parked_beyond_a_junction_is_passed_by_a_free_lane(rule, past):
    parked, lines = [car(LINE + past)], [StopLine(LINE, rule)]
    trip = Trip(Planner(THREE_LANES), ego(14.0), 20, lambda t: parked, stop_lines=lines)
    assert trip.x[-1] > LINE + 100
    assert trip.gap.min() > 0.5


@pytest.mark.parametrize("rule", ["green", "stop"])
def test_a_car_that_stands_with_its_nose_in_the_lane_is_steered_round(rule):
    nosing_in = [Obstacle(1, LINE + 8, -3.45, math.pi / 2, 0.0, 0.0, 4.6, 1.85)]
    road = ONE_LANE.with_stop_lines([StopLine(LINE, rule)])
    trip = Trip(Planner(road), ego(11.0), 40, lambda t: nosing_in)
    assert trip.x[-1] > LINE + 30
    assert trip.gap.min() > 0.15


def test_it_waits_before_a_junction_that_a_red_beyond_would_leave_it_in():
    lines = [StopLine(LINE, "green", 12.0), StopLine(LINE + 15, "red")]
    plans = drive(Planner(ONE_LANE), ego(12.0), 25, stop_lines=lines)
    assert 0 < short_of(plans).min() < 2
    assert "before the next stop line" in plans[-1].reason


@pytest.mark.parametrize(("length", "width"), [(4.6, 1.85), (12.0, 2.55), (18.0, 2.55)])
def test_a_vehicle_of_any_length_stands_at_a_sign_and_goes_on(length, width):
    planner = Planner(ONE_LANE, PlannerConfig(length=length, width=width))
    plans = drive(planner, ego(12.0), 45, stop_lines=[StopLine(LINE, "stop")])
    stood_at = driven(plans, "x")[driven(plans, "speed") < 0.05].max()
    assert 0 < LINE - length / 2 - stood_at < 2
    assert driven(plans, "x")[-1] > LINE + 30


def test_a_red_that_is_no_longer_seen_holds_until_another_colour_is():
    road = ONE_LANE.with_stop_lines([StopLine(LINE, "give_way", light="north")])
    planner = Planner(road)
    seen = drive(planner, ego(12.0), 1, stop_lines=road.lights({"north": "red"}))
    unseen = drive(planner, seen[-1].trajectory.state_at(0.1), 35, start=1)
    assert short_of(unseen).min() > 0
    assert unseen[-1].status is Status.RECOVERING
    assert "red when it was last seen" in unseen[-1].reason
    state, green = unseen[-1].trajectory.state_at(0.1), road.lights({"north": "green"})
    assert short_of(drive(planner, state, 8, start=36, stop_lines=green))[-1] < 0
