// The ST graph: distance along the road over time, between what is behind and what is ahead.

import { prepare, themed, trace } from "./canvas.js";

const [TIME, PLAN, BEHIND, AHEAD, GAP] = [0, 1, 2, 3, 4]; // The columns of a graph's rows.
const TOPS = [3, 9, 15, 30, 60, 120, 180, 300]; // m. The scale changes in steps, to keep still.
const HEADROOM = 1.25; // of the plan's length, so that what is just ahead of its end shows.
const MARGIN = { left: 42, right: 10, top: 22, bottom: 18 }; // pixels

export function drawGraph(canvas, rows) {
  const { context, width, height } = prepare(canvas);
  context.font = "11px system-ui, sans-serif";
  context.fillStyle = themed("muted");
  if (rows.length < 2) {
    context.fillText("This planner shows no ST graph.", 0, MARGIN.top);
    return;
  }
  const furthest = Math.max(...rows.map((row) => row[PLAN]));
  const top = TOPS.find((one) => one > HEADROOM * furthest) ?? TOPS.at(-1);
  const bottom = -top / 3;
  const duration = rows.at(-1)[TIME];
  const plot = {
    x: (t) => MARGIN.left + (t / duration) * (width - MARGIN.left - MARGIN.right),
    y: (s) => MARGIN.top + ((top - s) / (top - bottom)) * (height - MARGIN.top - MARGIN.bottom),
  };
  drawAxes(context, plot, duration, top);
  drawLegend(context);

  context.beginPath();
  context.rect(plot.x(0), plot.y(top), plot.x(duration) - plot.x(0), plot.y(bottom) - plot.y(top));
  context.clip();
  drawCurve(context, plot, rows, BEHIND, "predicted", bottom);
  drawCurve(context, plot, rows, AHEAD, "rejected", top);
  drawCurve(context, plot, rows, PLAN, "chosen");
  context.setLineDash([4, 5]); // since the plan often lies on it
  drawCurve(context, plot, rows, GAP, "zone");
}

function drawAxes(context, plot, duration, top) {
  context.strokeStyle = themed("line");
  context.beginPath();
  context.textAlign = "right";
  for (let third = -1; third <= 3; third++) {
    const s = (top * third) / 3;
    trace(context, [[plot.x(0), plot.y(s)], [plot.x(duration), plot.y(s)]]);
    context.fillText(`${s} m`, plot.x(0) - 4, plot.y(s) + 4);
  }
  context.textAlign = "center";
  for (let t = 0; t <= duration + 1e-6; t += Math.ceil(duration / 6)) {
    trace(context, [[plot.x(t), plot.y(top)], [plot.x(t), plot.y(-top / 3)]]);
    context.fillText(`${t} s`, plot.x(t), plot.y(-top / 3) + 14);
  }
  context.stroke();
}

function drawLegend(context) {
  const entries = { plan: "chosen", ahead: "rejected", behind: "predicted", "comfort": "zone" };
  let x = MARGIN.left;
  context.textAlign = "left";
  for (const [words, colour] of Object.entries(entries)) {
    context.fillStyle = themed(colour);
    context.fillText(words, x, 12);
    x += context.measureText(words).width + 10;
  }
}

/** A bound breaks where it is null. With `fillTo`, the side that is occupied is shaded. */
function drawCurve(context, plot, rows, column, colour, fillTo) {
  const stretches = [[]];
  for (const row of rows) {
    if (row[column] === null) stretches.push([]);
    else stretches.at(-1).push([plot.x(row[TIME]), plot.y(row[column])]);
  }
  context.strokeStyle = context.fillStyle = themed(colour);
  context.lineWidth = 2;
  for (const points of stretches.filter((stretch) => stretch.length > 1)) {
    context.beginPath();
    trace(context, points);
    context.stroke();
    if (fillTo === undefined) continue;
    context.lineTo(points.at(-1)[0], plot.y(fillTo));
    context.lineTo(points[0][0], plot.y(fillTo));
    context.globalAlpha = 0.2;
    context.fill();
    context.globalAlpha = 1;
  }
}
