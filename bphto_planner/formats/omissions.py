"""One warning for all that a reader leaves out of a map, and that bears on safety."""

from collections.abc import Mapping, Sequence
from os import PathLike

from bphto_planner.errors import notice

MOST_NAMED = 5  # Ids for each kind of thing. The rest are counted.


def warn_of(source: str | PathLike[str], omissions: Mapping[str, Sequence[str]]) -> None:
    """`omissions` has the ids of each kind of thing."""
    kinds = []
    for kind, given in omissions.items():
        ids = list(dict.fromkeys(given))
        more = f" and {len(ids) - MOST_NAMED} more" if len(ids) > MOST_NAMED else ""
        kinds.append(f"{kind} ({', '.join(ids[:MOST_NAMED])}{more})")
    if kinds:
        notice(f"{source}: the car will not heed {'; '.join(kinds)}")
