"""What the node needs to know about a stack."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bphto_planner import EgoState, Obstacle, Plan, Road
from bphto_planner.ros.messages.filling import Anchor


class Output(NamedTuple):
    """A plan, and all else that a stack's trajectory message may be made from."""

    plan: Plan
    road: Road
    anchor: Anchor
    centre_offset: float
    wheelbase: float


@dataclass(frozen=True)
class Adapter:
    """Types are named as "package/msg/Name", and imported only when the adapter is chosen."""

    objects_type: str
    read_objects: Callable[[Any, EgoState], list[Obstacle]]  # all in the message's frame
    trajectory_type: str
    write_trajectory: Callable[[Any, Output], None]  # overwrites all but the header
    from_rear_axle: bool = False  # the stack's base_link is, so `centre_offset` cannot be 0
    has_velocities: bool = True  # if not, they are estimated, and ids are not read
    other_types: tuple[str, ...] = ()  # that `read_objects` reads too, in a bag
