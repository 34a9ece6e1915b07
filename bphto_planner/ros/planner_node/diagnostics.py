"""The node's health: on /diagnostics each cycle, and in the log when it changes."""

import re
import traceback

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from bphto_planner import InputError, Plan, Status
from bphto_planner.errors import describe
from bphto_planner.ros.inputs.freshness import Missing
from bphto_planner.ros.inputs.topics import quiet_publisher
from bphto_planner.ros.messages.filling import sendable, set_time

LEVELS = {
    Status.OK: DiagnosticStatus.OK,
    Status.RECOVERING: DiagnosticStatus.WARN,
    Status.EMERGENCY: DiagnosticStatus.ERROR,
    Status.STOPPING: DiagnosticStatus.ERROR,
}
REPEAT = 5.0  # s between two warnings of doubtful input


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._publisher = quiet_publisher(node, DiagnosticArray, "/diagnostics", 10)
        self._name = node.get_fully_qualified_name().lstrip("/")
        self._logger = node.get_logger()
        self._logged = ""
        self._notices: list[str] = []

    def notify(self, notices: list[str]) -> None:
        """What holds for a long time. Each is logged as it begins, and is in every report."""
        for notice in notices:
            if notice not in self._notices:
                self._logger.warning(notice)
        for notice in self._notices:
            if notice not in notices:
                self._logger.info(f"no longer: {notice}")
        self._notices = notices

    def report(
        self, now: float, plan: Plan | None, fault: Exception | None, doubts: list[str], took: float
    ) -> None:
        """A `fault` has stopped the planning. `doubts` are about input that was planned around."""
        level, words, values = DiagnosticStatus.OK, "", {"callback_ms": f"{took * 1e3:.3f}"}
        if plan is not None:
            level, words = LEVELS[plan.status], plan.reason or plan.status.name
            values["status"] = plan.status.name
            values["target_lane"] = str(plan.intended_lane)
            values["cycle_ms"] = f"{plan.cycle_time * 1e3:.3f}"
        if doubts:
            self._logger.warning("; ".join(doubts), throttle_duration_sec=REPEAT)
        if doubts or self._notices:
            level = max(level, DiagnosticStatus.WARN)
            words = "; ".join([words, *doubts, *self._notices])
        if fault is not None:
            starting = isinstance(fault, Missing)
            level = DiagnosticStatus.WARN if starting else DiagnosticStatus.ERROR
            words = describe(fault)
        status = DiagnosticStatus(
            level=level,
            name=f"{self._name}: planning",
            message=sendable(words),
            hardware_id="bphto_planner",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        set_time(message.header.stamp, now)
        self._publisher.publish(message)
        self._log_change(fault)

    def _log_change(self, fault: Exception | None) -> None:
        kind = "" if fault is None else re.sub(r"[\d.]+", "", describe(fault))  # ages aside
        if kind == self._logged:
            return
        self._logged = kind
        if fault is None:
            self._logger.info("inputs are good; planning")
        elif isinstance(fault, Missing):
            self._logger.info(str(fault))
        elif isinstance(fault, InputError):
            self._logger.error(str(fault))
        else:
            self._logger.error("".join(traceback.format_exception(fault)))
