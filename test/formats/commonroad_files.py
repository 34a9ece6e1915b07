"""Small CommonRoad 2020a files, written by hand so that they need no outside data."""

import numpy as np

WIDTH = 3.6


def tag(name, *children, **attributes):
    attributes = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{attributes}>{''.join(map(str, children))}</{name}>"


def value(name, number):
    """An exact number, or an interval for a pair."""
    if isinstance(number, tuple):
        return tag(name, tag("intervalStart", number[0]), tag("intervalEnd", number[1]))
    return tag(name, tag("exact", number))


def point(x, y, name="point"):
    return tag(name, tag("x", x), tag("y", y))


def box(length, width, center=None):
    placed = [tag("orientation", 0), point(*center, "center")] if center else []
    return tag("rectangle", tag("length", length), tag("width", width), *placed)


def lanelet(id, start, end, successor=None, rules=()):
    """A straight lanelet between two points of its centre line."""
    center = np.linspace(start, end, 11)
    dx, dy = np.subtract(end, start) / np.hypot(*np.subtract(end, start)) * WIDTH / 2
    return tag(
        "lanelet",
        tag("leftBound", *(point(x - dy, y + dx) for x, y in center)),
        tag("rightBound", *(point(x + dy, y - dx) for x, y in center)),
        tag("successor", ref=successor) if successor else "",
        tag("laneletType", "highway"),
        *rules,
        id=id,
    )


def highway(lanes=3, length=600):
    """Lanelets 1, 2, ... from right to left, the first along y = 0."""
    return [lanelet(1 + i, (-50, i * WIDTH), (length, i * WIDTH)) for i in range(lanes)]


def junction(rule, *elements):
    """Along y = 0, across a road at x = 60. `rule` is the tag that refers to element 50."""
    return [
        lanelet(1, (-50, 0), (55, 0), 2, [tag(rule, ref=50)]),
        lanelet(2, (55, 0), (65, 0), 3),
        lanelet(3, (65, 0), (300, 0)),
        lanelet(4, (60, -50), (60, 50)),
        *elements,
    ]


def light(**steps):
    """Its colours in turn, each for so many steps."""
    phases = (tag("cycleElement", tag("duration", n), tag("color", c)) for c, n in steps.items())
    parts = tag("cycle", *phases), tag("position", point(55, -3)), tag("active", "true")
    return tag("trafficLight", *parts, id=50)


def sign(number, *values):
    element = tag("trafficSignID", number), *(tag("additionalValue", one) for one in values)
    position = tag("position", point(55, -3))
    return tag("trafficSign", tag("trafficSignElement", *element), position, id=50)


def state(name, step, x, y, speed, *more, heading=0.0, blur=None):
    position = tag("position", box(*blur, (x, y)) if blur else point(x, y))
    values = value("orientation", heading), value("time", step), value("velocity", speed)
    return tag(name, position, *values, *more)


def car(id, x, y, speed, steps=range(101), dt=0.1, blur=None):
    given = (speed - 0.5, speed + 0.5) if blur else speed
    first, *rest = (
        state("state" if i else "initialState", step, x + speed * i * dt, y, given, blur=blur)
        for i, step in enumerate(steps)
    )
    parts = tag("type", "car"), tag("shape", box(4.5, 1.8)), first, tag("trajectory", *rest)
    return tag("dynamicObstacle", *parts, id=id)


def parked(id, x, y, shape=None):
    parts = tag("type", "parkedVehicle"), tag("shape", shape or box(4.5, 1.8))
    return tag("staticObstacle", *parts, state("initialState", 0, x, y, 0), id=id)


def problem(steps, position=None, speed=20.0, first_step=0, heading=0.0, id=900, **intervals):
    """From (0, 0) to `position`, a shape or a lanelet's id, within `steps`."""
    position = tag("lanelet", ref=position) if isinstance(position, int) else position
    still = value("yawRate", 0), value("slipAngle", 0)
    goal = [tag("position", position) if position else "", value("time", steps)]
    return tag(
        "planningProblem",
        state("initialState", first_step, 0, 0, speed, *still, heading=heading),
        tag("goalState", *goal, *(value(*interval) for interval in intervals.items())),
        id=id,
    )


def write(folder, *elements, dt=0.1):
    path = folder / "ZAM_Test-1_1_T-1.xml"
    header = {"commonRoadVersion": "2020a", "benchmarkID": path.stem, "timeStepSize": dt}
    path.write_text(tag("commonRoad", tag("scenarioTags"), *elements, **header))
    return path
