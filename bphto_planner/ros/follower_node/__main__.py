"""`python -m bphto_planner.ros.follower_node`."""

import sys

from bphto_planner.ros.follower_node import main

sys.exit(main())
