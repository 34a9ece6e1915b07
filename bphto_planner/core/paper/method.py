"""The published method, as one strategy. Read it beside the paper:

| the paper                          | here            |
|------------------------------------|-----------------|
| constant-velocity prediction       | `prediction.py` |
| III-B, the safety ellipses         | `ellipses.py`   |
| IV-C and Algorithm 1, the goals    | `goals.py`      |
| III-A, V-A and V-B, the optimiser  | `../optimiser/` |
| V-C, the five costs                | `costs.py`      |

docs/method.md gives the reason for each place where it departs from the print.
"""

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.method import Method
from bphto_planner.core.optimiser.bezier import basis_for
from bphto_planner.core.optimiser.zones import Ellipses
from bphto_planner.core.paper.costs import rate_as_published
from bphto_planner.core.paper.ellipses import hard_ellipses
from bphto_planner.core.paper.goals import sample_goals
from bphto_planner.core.paper.prediction import PAPER_PREDICTION
from bphto_planner.core.types.goal import Goals
from bphto_planner.core.types.scene import Scene, Task


def _goals(backend: Backend, scene: Scene, task: Task, warm_starts: Array) -> Goals:
    return backend.run(sample_goals, scene, task)


def _ellipses(backend: Backend, scene: Scene, goals: Goals) -> Ellipses:
    basis = basis_for(backend.config.steps)
    return backend.run(hard_ellipses, basis, scene.predictions, goals.goals)


PAPER = Method(PAPER_PREDICTION, _goals, _ellipses, rate_as_published, searches=False)
