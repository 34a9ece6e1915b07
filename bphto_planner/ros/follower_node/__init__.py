"""A trajectory follower, for a stack that has none."""

from bphto_planner.ros.follower_node.node import FollowerNode, main

__all__ = ["FollowerNode", "main"]
