"""Draw the pictures of docs/method.md from one real plan: python docs/figures/draw.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Road, Verdict
from bphto_planner.view.captions import name_of, why_it_lost

HERE = Path(__file__).parent
LANE = 3.75
ROAD = Road.straight([0.0, LANE, 2 * LANE], LANE)
CONFIG = PlannerConfig(candidates=3)
EGO = EgoState(0.0, LANE, 0.0, 15.0)
CARS = [
    Obstacle(name, x, lane * LANE, 0.0, speed, 0.0, 4.6, 1.85)
    for name, x, lane, speed in (
        ("A", 42.0, 1, 9.0),
        ("B", 33.0, 2, 13.5),
        ("C", -22.0, 2, 15.0),
        ("D", 4.0, 0, 12.0),
    )
]
GREEN, BLUE, RED, ORANGE, VIOLET = "#1a9850", "#2b7bba", "#d73027", "#e08214", "#7b5fc0"


def road_from_above(axes, first, last):
    axes.set(xlim=(first, last), ylim=(-0.7 * LANE, 2.7 * LANE), aspect=1, xlabel="x, m")
    axes.set_yticks(ROAD.lane_centers, [f"lane {n}" for n in range(3)])
    axes.axhspan(-LANE / 2, 2.5 * LANE, color="0.93")
    for n in (0.5, 1.5):
        axes.axhline(n * LANE, color="white", linestyle=(0, (6, 6)))
    box(axes, EGO.x, EGO.y, color=GREEN)
    for car in CARS:
        box(axes, car.x, car.y, color="0.45")
        axes.text(car.x, car.y, car.id, color="white", ha="center", va="center", clip_on=True)


def box(axes, x, y, **style):
    axes.add_patch(Rectangle((x - 2.3, y - 0.925), 4.6, 1.85, zorder=2, **style))


def candidates(plan):
    figure = Figure((11, 1.9), layout="constrained")
    axes = figure.subplots()
    road_from_above(axes, -27, 105)
    for car, rows in zip(CARS, plan.insight.predictions, strict=True):
        box(axes, *rows[-1, 1:3], fill=False, color=VIOLET)
        axes.text(*rows[-1, 1:3], car.id, color=VIOLET, ha="center", va="center")
    for n, one in enumerate(plan.candidates):
        chosen, path = n == plan.chosen, one.trajectory
        colour = GREEN if chosen else BLUE if one.verdict is Verdict.ACCEPTED else RED
        words = f"{name_of(one)}: "
        words += "chosen" if chosen else why_it_lost(one, plan, CONFIG, own_lane=1)
        axes.plot(path.x, path.y, "-o", color=colour, markevery=[-1], label=words)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def zones(plan):
    figure = Figure((11, 3.8), layout="constrained")
    above, below = figure.subplots(2, height_ratios=(3, 2))
    road_from_above(above, -30, 58)
    for rim in plan.insight.zones:
        above.fill(*rim.T, color=ORANGE, alpha=0.3)
    below.plot(*plan.barrier.T, color=GREEN)
    below.axhspan(-0.4, 0.0, color=ORANGE, alpha=0.3)
    below.text(0.05, -0.2, "inside a zone", va="center")
    below.set(xlim=(0, 5), ylim=(-0.4, None), xlabel="time, s", ylabel="least h")
    return figure


def bounds(plan):
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    t, planned, behind, ahead, comfortable = np.ma.masked_invalid(plan.insight.bounds).T
    axes.fill_between(t, ahead, 110, color=RED, alpha=0.2, label="taken by a car ahead")
    axes.plot(t, comfortable, "--", color=ORANGE, zorder=3, label="the comfortable gap")
    axes.plot(t, planned, color=GREEN, linewidth=2.5, label="the plan")
    axes.fill_between(t, -10, behind, color=VIOLET, alpha=0.3, label="taken by a car behind")
    axes.set(xlim=(0, 5), ylim=(-10, 110), xlabel="time, s", ylabel="distance along the road, m")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    plan = Planner(ROAD, CONFIG).plan(0.0, EGO, CARS)
    for draw in (candidates, zones, bounds):
        draw(plan).savefig(HERE / f"{draw.__name__}.png", dpi=100)
