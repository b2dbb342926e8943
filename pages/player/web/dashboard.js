// The player in the dashboard. It fetches frames for the slider in hand, plays them, and commits the value on release.
// The frame under the thumb is asked for at once, and so are those just ahead of a fast one.
// The curves and the frames around it come one request at a time.
import { allBuilt, compile } from "./chart.js";
import { SliderControl, StudyControl } from "./controls.js";
import { commonRange, wantedPoints } from "./curve.js";
import { Screen } from "./screen.js";

const AT_ONCE = 32; // steps in a request
const FAST = 50; // ms between a thumb's moves, below which it outruns its own frames
const LEAD = 3; // steps that such a thumb covers while a frame is on its way
const AT_SPEED = 4; // steps in a request for it
const NEAR = 4; // frames on each side of the thumb that come before any curve

const embed = import(new URL(GIVEN.vega, import.meta.url)).then(() => window.vegaEmbed);
compile(embed, "rows", JSON.parse(GIVEN.templates.rows));
const screen = new Screen(embed, GIVEN.templates);
const NO_PAGE = { reels: {}, answered: {}, reruns: false };
export const state = {
  controls: new Map(), // by their roots
  page: NO_PAGE, // what the last whole run offered
  inHand: null, // the control whose frames are on screen, or awaited
  approached: null, // the control under the pointer or with the focus
};
const { controls } = state;

export function mount(component) {
  return { part: mountPart, slider: mountSlider, player: mountPlayer }[component.name](component);
}

function mountPart({ data, parentElement: root, setTriggerValue, setStateValue }) {
  const element = root.querySelector(":scope > .part") ?? root.appendChild(document.createElement("div"));
  const [json, part, template] = new TextDecoder().decode(data).split("\n");
  const head = JSON.parse(json);
  const click = head.clicks ? (target) => setTriggerValue("click", target) : null;
  const control = head.edits && (controls.get(root) ?? new StudyControl());
  screen.place(element, { ...head, part, template }, control ? null : click, control ? (chart) => control.drawn(chart) : null);
  const unmount = control && mountControl(root, Object.assign(control, { click: click ?? (() => {}) }), head, setStateValue);
  return () => (screen.remove(element), unmount?.());
}

function mountSlider({ data, parentElement: root, setStateValue }) {
  return mountControl(root, controls.get(root) ?? new SliderControl(root), data, setStateValue);
}

function mountControl(root, control, data, send) {
  controls.set(root, control);
  control.hear(data, send);
  refresh();
  return () => {
    control.remove();
    controls.delete(root);
    refresh();
  };
}

function mountPlayer({ data }) {
  state.page = data;
  refresh();
  screen.refit();
  return () => {
    if (state.page !== data) return;
    state.page = NO_PAGE;
    state.inHand = null;
    refresh();
  };
}

// After anything from the server: drop the reels that it has withdrawn, and stop playing once it has caught up.
export function refresh() {
  for (const control of controls.values()) {
    control.offered(state.page.reels[control.data.key]);
  }
  if (state.inHand && !state.inHand.held && [...controls.values()].every((control) => control.settled)) state.inHand = null;
  if (state.inHand) playInHand();
  else screen.play(null);
  if (!state.inHand && !state.page.reruns) for (const control of controls.values()) control.follow();
  pause = 0;
  fetchNext();
}

// `step` is a frame that has just come. It is shown if the thumb's own is still missing.
export function playInHand(step) {
  const frame = state.inHand?.playable && (state.inHand.reel.frames.get(state.inHand.index) ?? state.inHand.reel.frames.get(step));
  if (frame) screen.play(frame);
}

function nextOrder() {
  const control = state.inHand ?? state.approached;
  const frames = control?.playable && !state.page.reruns ? control.reel.missing(control.index, control.direction).slice(0, AT_ONCE) : [];
  const isAwaited = control === state.inHand && frames.length && frames[0] === control.index;
  if (isAwaited && !asked.length) return { control, frames, asked: true };
  const coming = control && control === state.inHand ? aboutToBeReached(control, frames) : [];
  if (coming.length) return { control, frames: coming, asked: true, several: true };
  if (asked.length || timer || isFetchingAhead) return null;
  if (document.hidden || [...controls.values()].some((other) => other.inFlight)) return null;
  const ahead = frames.length && !control.reel.slow ? { control, frames } : null;
  if (ahead && (control.held || Math.abs(frames[0] - control.index) <= NEAR)) return ahead;
  for (const other of controls.values()) {
    const wantsCurve = other.data.curve && other.visible && other.playable && !other.reel.slow;
    const points = wantsCurve ? wantedPoints(other.reel.points, other.reel.length) : [];
    if (points.length) return { control: other, points: points.slice(0, AT_ONCE) };
  }
  return ahead;
}

// A fast thumb has moved on by the time its own frame comes, so a second request fetches those ahead of it.
function aboutToBeReached({ reel, index, direction, lastMoves }, frames) {
  const isFast = lastMoves[1] - lastMoves[0] < FAST && performance.now() - lastMoves[1] < FAST;
  if (!isFast || !reel.isQuick || asked.length > 1) return [];
  const onTheirWay = asked.flatMap((order) => (order.several ? order.frames : order.frames[0]));
  return frames.filter((step) => (step - index) * direction >= LEAD && !onTheirWay.includes(step)).slice(0, AT_SPEED);
}

let asked = []; // the orders that the thumb has waited for and that are not yet answered, oldest first
let isFetchingAhead = false;
let ordersSent = 0;
let lastPlayed = 0;
let pause = 0; // ms before asking a busy server for unasked work again
let timer = null;

export async function post(order) {
  return (await fetch(new URL("frames", import.meta.url), { method: "POST", body: JSON.stringify(order) })).json();
}

export async function fetchNext() {
  if (!state.inHand) await allBuilt(); // on a laptop, the server's work on the curves would slow the first charts
  const order = nextOrder();
  if (!order) return;
  const { control, ...wanted } = order;
  const { reel } = control;
  const sentAt = ++ordersSent;
  let answer = { frames: {}, points: {} };
  if (order.asked) asked.push(order);
  else isFetchingAhead = true;
  try {
    answer = { ...answer, ...(await post({ reel: reel.name, ...wanted })) };
    await reel.add(answer);
  } catch {
    answer.left = true; // the slider still commits, and the next run offers a reel again
    reel.name = null;
  }
  asked = asked.filter((other) => other !== order);
  if (!order.asked) isFetchingAhead = false;
  Object.assign(reel, { left: answer.left, slow: answer.slow, isQuick: !answer.slow && !answer.crowded });
  // Only a step that the thumb has been at may stand in for its own, and the second of two answers may have come first.
  const passed = order.several ? order.frames.findLast((step) => reel.frames.has(step) && control.hasPassed(step)) : order.frames?.[0];
  const isFreshest = order.asked && sentAt > lastPlayed && passed !== undefined;
  if (isFreshest) lastPlayed = sentAt;
  if (reel === state.inHand?.reel) playInHand(isFreshest ? passed : undefined);
  if (order.points) drawCurves();
  if (reel.slow && reel === control.reel && wantedPoints(reel.points, reel.length).length) control.face?.outdateCurve(true);
  if (answer.left) control.commitIfDue();

  const gotNothing = !Object.keys({ ...answer.frames, ...answer.points }).length;
  pause = gotNothing ? Math.min(Math.max(2 * pause, answer.crowded ? 1000 : 100), 3000) : 0;
  clearTimeout(timer);
  timer = pause ? setTimeout(() => ((timer = null), fetchNext()), pause) : null;
  fetchNext();
}

function drawCurves() {
  const done = [...controls.values()].filter(({ reel }) => reel?.points.size && !wantedPoints(reel.points, reel.length).length);
  const range = commonRange(done.map((control) => control.reel.points));
  for (const control of done) control.face.showCurve(control.reel.points, range);
}

document.addEventListener("visibilitychange", fetchNext);
