// Draws a scene's shapes from above. See view/shapes.py for what they hold.

import { rotate } from "./camera.js";
import { css, trace } from "./canvas.js";

const IN_THE_PANEL = new Set(["status", "barrier", "contact"]);
const GLASS = "rgb(20 26 36 / 0.8)";
const OUTLINE = "rgb(16 18 22)";
const PERSON_ASPECT = 1.4; // A footprint that is less long than this, for its width, has no bonnet.
const LORRY_ASPECT = 3.4; // One that is longer has a cab.
const LEAST_PERSON_RADIUS = 5; // pixels, so that no one is overlooked.
const LABEL_LIFT = 22; // pixels by which an obstacle's name stands above it.
const PAINT_HEIGHT = 0.01; // metres. The lanes' numbers lie on the road, and cars drive over them.
const FADED = 0.25; // The opacity of the other paths while one is pointed at.
const PATH_LAYERS = new Set(["chosen", "accepted", "rejected", "goals"]);

/** `pointed` is the candidate to light up, if any. */
export function drawScene(context, camera, scene, hiddenLayers, pointed) {
  const shown = scene.filter(({ layer }) => !IN_THE_PANEL.has(layer) && !hiddenLayers.has(layer));
  for (const shape of shown.sort((one, other) => heightOf(one) - heightOf(other))) {
    context.save();
    context.fillStyle = context.strokeStyle = css(shape.colour);
    context.globalAlpha = pointed && PATH_LAYERS.has(shape.layer) ? FADED : 1;
    PAINTERS[shape.kind]?.(context, camera, shape);
    context.restore();
  }
  if (pointed) drawPointed(context, camera, pointed);
}

function heightOf({ layer, top }) {
  return layer === "lane_numbers" ? PAINT_HEIGHT : top;
}

const PAINTERS = {
  LINE(context, camera, shape) {
    if (shape.layer === "rejected") context.setLineDash([8, 6]);
    stroke(context, camera, shape, [onScreen(camera, shape)]);
  },

  SEGMENTS(context, camera, shape) {
    stroke(context, camera, shape, inGroups(onScreen(camera, shape), 2));
  },

  TRIANGLES(context, camera, shape) {
    context.beginPath();
    for (const corners of inGroups(onScreen(camera, shape), 3)) trace(context, corners);
    context.fill();
    context.stroke(); // or a seam would show between two triangles
  },

  BALL(context, camera, { pose, size }) {
    disc(context, ...camera.toScreen(pose[0], pose[1]), (size[0] / 2) * camera.scale);
  },

  BOX(context, camera, { pose, size }) {
    context.translate(...camera.toScreen(pose[0], pose[1]));
    context.rotate(camera.road.heading - pose[3]);
    const [length, width] = [size[0] * camera.scale, size[1] * camera.scale];
    if (length < PERSON_ASPECT * width) drawPerson(context, length, width);
    else drawVehicle(context, length, width);
  },

  TEXT(context, camera, { layer, pose, text }) {
    const [x, y] = camera.toScreen(pose[0], pose[1]);
    const lift = { named: LABEL_LIFT, stop_lines: -LABEL_LIFT / 2 }[layer] ?? 0;
    context.font = "bold 13px system-ui, sans-serif";
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.strokeStyle = OUTLINE;
    context.lineWidth = 4;
    const words = layer === "lane_numbers" ? `lane ${text}` : text.trim();
    context.strokeText(words, x, y - lift);
    context.fillText(words, x, y - lift);
  },
};

function onScreen(camera, { pose: [x, y, , heading], points }) {
  return points.map((point) => {
    const [dx, dy] = rotate(...point, heading);
    return camera.toScreen(x + dx, y + dy);
  });
}

function inGroups(points, size) {
  const count = Math.floor(points.length / size);
  return Array.from({ length: count }, (_, n) => points.slice(n * size, (n + 1) * size));
}

function stroke(context, camera, shape, lines) {
  context.lineWidth = Math.max(0.7 * shape.size[0] * camera.scale, 1);
  context.beginPath();
  for (const line of lines) trace(context, line);
  context.stroke();
}

function disc(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, Math.abs(radius), 0, 2 * Math.PI);
  context.fill();
}

function roundedBox(context, x, length, width, radius) {
  context.beginPath();
  context.roundRect(x, -width / 2, length, width, Math.abs(radius));
  context.fill();
}

/** About the origin, facing right. */
function drawVehicle(context, length, width) {
  const body = context.fillStyle;
  roundedBox(context, -length / 2, length, width, 0.25 * width);
  context.strokeStyle = OUTLINE;
  context.stroke();
  context.fillStyle = GLASS;
  if (length > LORRY_ASPECT * width) {
    roundedBox(context, length / 2 - 0.4 * width, 0.25 * width, 0.84 * width, 0.08 * width);
    roundedBox(context, length / 2 - 0.9 * width, 0.06 * width, width, 0);
    return;
  }
  roundedBox(context, -0.36 * length, 0.6 * length, 0.82 * width, 0.22 * width);
  context.fillStyle = body;
  roundedBox(context, -0.26 * length, 0.35 * length, 0.72 * width, 0.1 * width);
}

function drawPerson(context, length, width) {
  const radius = Math.max(length / 2, width / 2, LEAST_PERSON_RADIUS);
  context.beginPath();
  context.ellipse(0, 0, 0.7 * radius, 1.2 * radius, 0, 0, 2 * Math.PI);
  context.fill();
  context.fillStyle = GLASS;
  disc(context, 0.15 * radius, 0, 0.5 * radius);
}

function drawPointed(context, camera, { path }) {
  if (!path.length) return;
  const points = path.map((point) => camera.toScreen(...point));
  context.strokeStyle = context.fillStyle = "white";
  context.lineWidth = 5;
  context.beginPath();
  trace(context, points);
  context.stroke();
  disc(context, ...points.at(-1), 7);
}
