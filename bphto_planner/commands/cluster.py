"""Sending a sweep's drives to a Dask cluster."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import joblib

from bphto_planner import InputError
from bphto_planner.formats.extras import require
from bphto_planner.sim.baselines import check_planner
from bphto_planner.sim.baselines.outside import is_outside

PATIENCE = 10  # s for the scheduler to answer, and for a worker to join it


@contextmanager
def on_cluster(address: str | None, planners: Sequence[str] = ()) -> Iterator[None]:
    """Within it, joblib's work goes to the scheduler at `address`; with None, it stays here."""
    if address is None:
        yield
        return
    require("distributed", "cluster")
    from distributed import Client

    try:
        client = Client(address, timeout=PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(f"--cluster {address}: the scheduler has no workers") from None
        try:
            client.run(_check_worker)
            for planner in filter(is_outside, planners):
                _share(client, planner)
        except Exception as error:  # whatever the worker's import raised
            raise InputError(f"--cluster {address}: a worker cannot plan: {error}") from None
        with joblib.parallel_config(backend="dask"):
            yield


def _share(client: Any, planner: str) -> None:
    """A planner that is one file is sent to the workers. A package must be installed on them."""
    module = sys.modules[planner.partition(":")[0]]
    if not module.__package__ and (module.__file__ or "").endswith(".py"):
        client.upload_file(module.__file__)
    client.run(check_planner, planner)


def _check_worker() -> None:
    """To unpickle this, a worker must import the package."""
