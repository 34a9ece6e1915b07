// The table of candidates. Its rows keep their order, so that one can be pointed at as it changes.

const ACCEPTED = 0; // of the verdicts

/** From the leftmost lane to the rightmost, as they lie in the picture. */
export function inOrder(candidates) {
  return [...candidates].sort(
    ({ choice: one }, { choice: other }) =>
      other.intended_lane - one.intended_lane ||
      other.target_lane - one.target_lane ||
      other.final_speed - one.final_speed,
  );
}

export function fillTable(body, candidates, pointedIndex) {
  while (body.rows.length > candidates.length) body.deleteRow(-1);
  candidates.forEach(({ choice, outcome }, index) => {
    const row = body.rows[index] ?? body.insertRow();
    const isAccepted = choice.verdict === ACCEPTED;
    const costs = Object.values(choice.costs);
    const total = costs.reduce((sum, cost) => sum + cost, 0);
    const shown = [...costs, total].map((cost) => (isAccepted || choice.chosen ? figure(cost) : "–"));
    const texts = [choice.manoeuvre, choice.final_speed?.toFixed(1), ...shown, outcome.split(" (")[0]];
    texts.forEach((text, column) => {
      (row.cells[column] ?? row.insertCell()).textContent = text;
    });
    row.cells[0].className = "manoeuvre";
    row.cells[texts.length - 1].className = "outcome";
    row.className = choice.chosen ? "chosen" : isAccepted ? "accepted" : "rejected";
    row.classList.toggle("pointed", index === pointedIndex);
  });
}

function figure(cost) {
  return cost === null ? "–" : cost.toFixed(0);
}
