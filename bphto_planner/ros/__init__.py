"""The ROS 2 layer: thin nodes around the planner and the simulator.

`conversion`, `messages` and `adapters` import no ROS, so they also serve `bags`.
"""
