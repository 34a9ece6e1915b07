"""One module per AV stack. Each defines an `ADAPTER`; its file name is the `node.interface`."""

import importlib
import pkgutil

from bphto_planner.ros.adapters._adapter import Adapter, Output

__all__ = ["ADAPTERS", "INTERFACES", "Adapter", "Output", "adapter_for_type"]

ADAPTERS: dict[str, Adapter] = {
    module.name: importlib.import_module(f"{__name__}.{module.name}").ADAPTER
    for module in pkgutil.iter_modules(__path__)
    if not module.name.startswith("_")
}
INTERFACES = {
    kind: name for name, one in ADAPTERS.items() for kind in (one.objects_type, *one.other_types)
}
"""The adapter's name, by each type of objects that it reads."""


def adapter_for_type(objects_type: str) -> Adapter | None:
    """The adapter that reads "package/msg/Name", if there is one."""
    return ADAPTERS.get(INTERFACES.get(objects_type, ""))
