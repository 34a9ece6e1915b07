"""A plan belongs to its caller, who may edit it, keep it or pickle it."""

import copy
import pickle

import numpy as np
import pytest
from scenes import COLUMNS, THREE_LANES, car, ego, table

from bphto_planner import Planner, PlannerConfig

pytestmark = pytest.mark.parametrize("backend", ["numpy", "numba"])


def plans(backend):
    planner, state = Planner(THREE_LANES, PlannerConfig(backend=backend)), ego()
    for step in range(5):
        plan = planner.plan(0.1 * step, state, [car(40 + step, vx=10.0)])
        state = plan.trajectory.state_at(0.1)
        yield plan


def contents(plan):
    return np.concatenate([plan.ellipses, *(table(c.trajectory) for c in plan.candidates)], None)


def test_editing_a_plan_changes_no_other(backend):
    expected = [table(plan.trajectory) for plan in plans(backend)]
    for plan, untouched in zip(plans(backend), expected, strict=True):
        np.testing.assert_array_equal(table(plan.trajectory), untouched)
        plan.ellipses[:] = np.nan
        for owner in (plan, *plan.candidates):
            for name in COLUMNS:
                getattr(owner.trajectory, name)[:] = np.nan


def test_a_plan_that_is_read_late_is_as_it_was(backend):
    for kept, fresh in zip(list(plans(backend)), plans(backend), strict=True):
        np.testing.assert_array_equal(contents(kept), contents(fresh))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda plan: pickle.loads(pickle.dumps(plan))])
def test_a_plan_can_be_pickled_and_copied(backend, clone):
    plan = next(plans(backend))
    twin = clone(clone(plan))
    assert (twin.status, twin.chosen, len(twin.ellipses)) == (plan.status, plan.chosen, 1)
    np.testing.assert_array_equal(table(twin.trajectory), table(plan.trajectory))
    np.testing.assert_array_equal(contents(twin), contents(plan))
