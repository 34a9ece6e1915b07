"""An explanation as a bphto_planner/Explanation message, and back."""

from typing import Any

import numpy as np

from bphto_planner import Costs, Verdict
from bphto_planner.ros.messages.filling import Anchor, message_class, sendable, set_header
from bphto_planner.sim.choices import Choice
from bphto_planner.view.explanation import ST_COLUMNS, Explained, Explanation, RoadPose

EXPLANATION = "bphto_planner/msg/Explanation"


def explanation_message(explanation: Explanation, anchor: Anchor) -> Any:
    message = message_class(EXPLANATION)(
        candidates=[_candidate_message(one) for one in explanation.candidates],
        st_graph=explanation.st_graph.ravel().tolist(),
        road=np.array(explanation.road, float),
    )
    set_header(message.header, anchor)
    return message


def explanation_of(message: Any) -> Explanation:
    return Explanation(
        [_explained(one) for one in message.candidates],
        _rows(message.st_graph, ST_COLUMNS),
        RoadPose(*map(float, message.road)),
    )


def _candidate_message(explained: Explained) -> Any:
    choice = explained.choice
    return message_class("bphto_planner/msg/ExplainedCandidate")(
        chosen=bool(choice.chosen),
        manoeuvre=sendable(choice.manoeuvre),
        target_lane=int(choice.target_lane),
        intended_lane=int(choice.intended_lane),
        verdict=int(choice.verdict),
        final_speed=float(choice.final_speed),
        costs=np.array(choice.costs, float),
        outcome=sendable(explained.outcome),
        path=explained.path.ravel().tolist(),
        st_graph=explained.st_graph.ravel().tolist(),
    )


def _explained(one: Any) -> Explained:
    verdict = Verdict(min(one.verdict, max(Verdict)))  # a newer node's is still a refusal
    costs = Costs(*map(float, one.costs))
    lanes = one.target_lane, one.intended_lane
    choice = Choice(one.chosen, one.manoeuvre, *lanes, verdict, one.final_speed, costs)
    return Explained(choice, one.outcome, _rows(one.path, 2), _rows(one.st_graph, ST_COLUMNS))


def _rows(values: Any, columns: int) -> Any:
    return np.array(values, float)[: len(values) // columns * columns].reshape(-1, columns)
