"""`speed_limit` in and `turn_signal` out, which every interface has."""

import math

import pytest
from rig import OK, WARN
from std_msgs.msg import Float64, Int8


def test_a_speed_limit_holds_until_the_next_and_never_raises_the_target(rig):
    rig.start()
    for limit, speed, level in ((9.0, 9.0, OK), (-1.0, 9.0, WARN), (math.inf, 15.0, OK)):
        rig.order("speed_limit", Float64(data=limit))
        rig.drive(9.0)
        assert (rig.ego.speed, rig.health.level) == (pytest.approx(speed, abs=0.2), level)


@pytest.mark.parametrize(("lane", "side"), [(3, 1), (1, -1)])
def test_the_turn_signal_is_on_for_a_lane_change(rig, lane, side):
    rig.listen(Int8, "turn_signal")
    rig.start(parameters={"node.preferred_lane": lane}).drive(1.0)
    assert rig.newest["turn_signal"].data == side
    rig.drive(8.0)
    assert rig.newest["turn_signal"].data == 0
