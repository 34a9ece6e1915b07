"""rosbag2 files, through `rosbags`, so that no ROS is needed to read or write them."""

# ruff: noqa: E402
from bphto_planner.formats.extras import require

require("rosbags")  # which apt does not have

from bphto_planner.formats.rosbag.definitions import blank_message
from bphto_planner.formats.rosbag.reader import Bag, open_bag
from bphto_planner.formats.rosbag.writer import PARAMETERS_FILE, Record, Serialised, write_bag

__all__ = [
    "PARAMETERS_FILE",
    "Bag",
    "Record",
    "Serialised",
    "blank_message",
    "open_bag",
    "write_bag",
]
