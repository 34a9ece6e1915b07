// The page: it takes pictures from the server, draws the one that is shown, and sends orders back.
// Every word that it is sent goes in as text, never as HTML.

import { Camera } from "./camera.js";
import { css, prepare } from "./canvas.js";
import { drawGraph } from "./graph.js";
import { History } from "./history.js";
import { drawScene } from "./road.js";
import { fillTable, inOrder } from "./table.js";

const DRAG_THRESHOLD = 4; // pixels that the pointer may move in what is still a click.
const ZOOM_PER_PIXEL = 0.001; // of the wheel's movement.
const ZOOM_RANGE = [0.2, 6];
const ENDED = "The program has ended. This is its last picture.";

const element = (id) => document.getElementById(id);
const history = new History();
const camera = new Camera();
let newest = null; // The last picture that has come, whichever is shown.
let pointedRow = null;
let isConnected = true;
let isDrawPending = false;
let hasTimePassed = false;
let lastOrder = Promise.resolve();

/** Orders are sent one after the other, so that they arrive in turn. */
function order(name, value) {
  const body = JSON.stringify({ name, value });
  lastOrder = lastOrder.then(() => fetch("orders", { method: "POST", body })).catch(() => {});
}

function receive(picture) {
  if (picture.controls?.drive !== newest?.controls?.drive) camera.reset();
  newest = picture;
  hasTimePassed = history.add(picture) || hasTimePassed;
  document.title = element("title").textContent = picture.title;
  showControls(picture.controls);
  redraw();
}

function redraw() {
  if (isDrawPending || !history.shown) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    const picture = history.shown;
    const candidates = inOrder(picture.explanation?.candidates ?? []);
    const pointed = candidates[pointedRow];
    drawRoad(picture, pointed);
    showWords(picture);
    showTime(picture);
    fillTable(element("candidates").tBodies[0], candidates, pointedRow);
    drawGraph(element("graph"), (pointed ?? picture.explanation)?.st_graph ?? []);
    element("graph-of").textContent = pointed?.choice.manoeuvre ?? "of the plan that is driven";
  });
}

function drawRoad(picture, pointed) {
  const { context, width, height } = prepare(element("road"));
  const switchedOff = document.querySelectorAll("[data-layer]:not(:checked)");
  const hidden = new Set([...switchedOff].map((box) => box.dataset.layer));
  if (camera.follow(picture, width, height, hasTimePassed)) {
    drawScene(context, camera, picture.scene, hidden, pointed);
  }
  hasTimePassed = false;
}

function showWords(picture) {
  const textOf = (layer) => picture.scene.find((one) => one.layer === layer && one.kind === "TEXT");
  const status = textOf("status");
  const [headline, ...reason] = status?.text.trim().split("\n") ?? [""];
  const barrier = textOf("barrier")?.text.trim();
  const lines = [barrier ? `${headline}, ${barrier}` : headline, reason.join(" ")];
  element("status").textContent = lines.join("\n");
  element("status").style.color = status ? css(status.colour) : "";
  element("note").textContent = isConnected ? newest.note : ENDED;

  const touching = textOf("contact") && { kind: "contact", text: "CONTACT" };
  const banner = newest.banner ?? touching ?? (isConnected ? null : { kind: "notice", text: ENDED });
  element("banner").hidden = !banner;
  element("banner").className = banner?.kind ?? "";
  element("banner").textContent = banner?.text ?? "";
  element("stage").classList.toggle("contact", banner?.kind === "contact");
}

function showTime(picture) {
  const back = history.pictures.length - 1 - history.index;
  element("pause").textContent = isPaused() ? "Go" : "Pause";
  element("paused").hidden = !isPaused();
  element("paused").textContent = back ? `Paused, ${back} back` : "Paused";
  element("history").max = history.pictures.length - 1;
  element("history").value = history.index;
  element("clock").textContent = picture.controls ? `${picture.controls.t.toFixed(1)} s` : "";
}

function showControls(state) {
  for (const group of document.querySelectorAll(".playing")) group.hidden = !state;
  if (!state) return;
  showChoices(element("scenario"), state.scenarios, state.scenario);
  showChoices(element("driver"), state.drivers, state.driver);
  showChoices(element("lane"), state.lanes, state.takes_lane ? state.lane : state.lanes[0]);
  element("lane").disabled = !state.takes_lane;
  element("speed").max = state.top_speed;
  if (document.activeElement !== element("speed")) element("speed").value = state.speed;
}

/** A list is touched only when its state changes, since it may be open. */
function showChoices(select, choices, chosen) {
  const state = JSON.stringify([choices, chosen]);
  if (select.dataset.state === state) return;
  select.dataset.state = state;
  select.replaceChildren(...choices.map((choice) => new Option(choice, choice)));
  select.value = chosen;
}

function isPaused() {
  return history.isHeld || Boolean(newest?.controls?.paused);
}

function togglePause() {
  if (isPaused()) {
    history.release();
    order("go");
  } else if (newest?.controls) {
    order("pause");
  } else {
    history.hold(history.index);
  }
  redraw();
}

/** Show an earlier picture. In the playground, the newest is the drive itself. */
function goTo(index) {
  order("pause");
  history.hold(index);
  if (newest?.controls && index >= history.pictures.length - 1) history.release();
  redraw();
}

function stepOn() {
  if (history.isHeld || !newest?.controls) goTo(history.index + 1);
  else order("step");
}

/** What is done to the drive is done now, so the page comes back from the past. */
function meddle(name, value) {
  history.release();
  order(name, value);
}

function listenToControls() {
  element("pause").onclick = togglePause;
  element("back").onclick = () => goTo(history.index - 1);
  element("step").onclick = stepOn;
  element("history").oninput = ({ target }) => goTo(Number(target.value));
  for (const button of document.querySelectorAll("[data-order]")) {
    button.onclick = () => meddle(button.dataset.order);
  }
  for (const name of ["scenario", "driver", "lane"]) {
    element(name).onchange = ({ target }) => meddle(name, target.value);
  }
  element("speed").onchange = ({ target }) => meddle("speed", target.valueAsNumber);
  element("key").onchange = redraw;
  // After a click of the mouse, the space bar is to pause, and not to press that button again.
  document.onclick = ({ target, detail: clicks }) => {
    if (clicks && target.matches("button")) target.blur();
  };
  document.onkeydown = (event) => {
    const action = { " ": togglePause, ArrowLeft: element("back").onclick, ArrowRight: stepOn }[event.key];
    const isForControl = event.target.matches(event.key === " " ? "input, select, button" : "input, select");
    if (!action || isForControl) return;
    event.preventDefault();
    action();
  };
}

function listenToTable() {
  const body = element("candidates").tBodies[0];
  const point = (row) => {
    pointedRow = row;
    redraw();
  };
  body.onpointermove = ({ target }) => point(target.closest("tr")?.sectionRowIndex ?? null);
  body.onpointerleave = () => point(null);
}

/** A drag moves the picture, the wheel zooms it, and a click parks or removes a car. */
function listenToRoad() {
  const canvas = element("road");
  let dragged = 0;
  canvas.onpointerdown = () => (dragged = 0);
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    dragged += Math.hypot(movementX, movementY);
    if (dragged <= DRAG_THRESHOLD) return;
    camera.shift = [camera.shift[0] + movementX, camera.shift[1] + movementY];
    redraw();
  };
  canvas.onclick = ({ offsetX, offsetY }) => {
    if (dragged > DRAG_THRESHOLD || !newest?.controls || !camera.road) return;
    meddle("click", camera.toWorld(offsetX, offsetY));
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const zoom = camera.zoom * Math.exp(-ZOOM_PER_PIXEL * event.deltaY);
    camera.zoom = Math.min(Math.max(zoom, ZOOM_RANGE[0]), ZOOM_RANGE[1]);
    redraw();
  };
  new ResizeObserver(() => {
    camera.reset();
    redraw();
  }).observe(canvas);
}

listenToControls();
listenToTable();
listenToRoad();
const pictures = new EventSource("pictures");
pictures.onmessage = ({ data }) => {
  isConnected = true;
  const picture = JSON.parse(data);
  if (picture) receive(picture);
};
pictures.onerror = () => {
  isConnected = false;
  redraw();
};
