"""The planner as a ROS 2 node."""

from bphto_planner.ros.planner_node.node import PlannerNode, main

__all__ = ["PlannerNode", "main"]
