"""`python -m bphto_planner.ros.planner_node`."""

import sys

from bphto_planner.ros.planner_node import main

sys.exit(main())
