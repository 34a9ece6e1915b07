"""The cycle's timer, against inputs that arrive while the node is busy."""

import time

from std_msgs.msg import Float64

from bphto_planner.ros.inputs.clock import HELD_UP, timer_after_inputs


def test_after_a_slow_subscription_no_input_is_ahead_of_the_clock(rig):
    """A new route takes a second to build. The clock was read before that, the odometry after."""
    newest, cycles = {}, []
    publishers = {
        name: rig.node.create_publisher(Float64, name, 1) for name in ("time", "route", "stamp")
    }

    def publish(value, *names):
        for name in names:
            publishers[name].publish(Float64(data=value))
        time.sleep(2 * HELD_UP)

    rig.node.create_subscription(Float64, "time", lambda m: newest.update(time=m.data), 1)
    rig.node.create_subscription(Float64, "route", lambda _: publish(2.0, "time", "stamp"), 1)
    rig.node.create_subscription(Float64, "stamp", lambda m: newest.update(stamp=m.data), 1)
    rig.wait_for(lambda: all(one.get_subscription_count() for one in publishers.values()))
    timer = timer_after_inputs(rig.node, 1000.0, lambda: cycles.append(dict(newest)))
    timer.callback()
    publish(1.0, *publishers)
    rig.wait_for(lambda: cycles)
    assert cycles[0] == {"time": 2.0, "stamp": 2.0}
