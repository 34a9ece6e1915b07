"""`python -m bphto_planner` is the `bphto` command."""

import sys

from bphto_planner.cli import main

sys.exit(main())
