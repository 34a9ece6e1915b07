"""The futures that an obstacle can be given. They are plain numbers, so that kernels read them."""

KEEPS_COURSE = 0  # Along its lane, or straight across the road, as it was measured.
TURNS = 1  # At its measured turn rate, until it is in line with the road.
GIVEN = 2  # Along a path from the caller.
HALTS = 3  # A vehicle that creeps sideways or backwards soon stands.
GOES_STRAIGHT = 4  # At its measured velocity, though it is expected to turn or to halt.
STEPS_OUT = 5  # A person beside the road crosses it.
HIDES_PERSON = 6  # Someone walks out of its shadow.
HIDES_VEHICLE = 7  # A vehicle drives out of its shadow.
CHANGES_LANE = 8  # A vehicle that drifts goes on into the next lane.
MOVED_UNSEEN = 9  # A vehicle has moved to one side since it was last seen.
BRAKES_FOR_CAR = 10  # A vehicle that comes at the car head on brakes, once the car could stand.

NAMES = (
    "keeps its course",
    "keeps turning",
    "takes a given path",
    "halts",
    "goes straight on",
    "steps out",
    "hides a person",
    "hides a vehicle",
    "changes lane",
    "has moved over out of sight",
    "comes on, and then brakes",
)
"""Each in words that follow an obstacle's name."""
