"""The planner as the driver of one car in SUMO. Needs the `sumo` extra."""

from bphto_planner.formats.sumo.policy import SumoPolicy

__all__ = ["SumoPolicy"]
