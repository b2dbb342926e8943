// The player in the dashboard. It fetches frames for the slider in hand, plays them, and commits the value on release.
// The frame under the thumb is asked for at once, and so are those just ahead of a fast one.
// The curves and the frames around it come one request at a time.
import { allBuilt, compile } from "./chart.js";
import { commonRange, wantedPoints } from "./curve.js";
import { Reel } from "./reel.js";
import { Screen } from "./screen.js";
import { Slider } from "./slider.js";

const REST = 250; // ms after the last key press before its value is committed
const PATIENCE = 1000; // ms that a rerun may take before a newer value is sent anyway
const AT_ONCE = 32; // steps in a request
const FAST = 50; // ms between a thumb's moves, below which it outruns its own frames
const LEAD = 3; // steps that such a thumb covers while a frame is on its way
const AT_SPEED = 4; // steps in a request for it
const NEAR = 4; // frames on each side of the thumb that come before any curve

const embed = import(new URL(GIVEN.vega, import.meta.url)).then(() => window.vegaEmbed);
compile(embed, "rows", JSON.parse(GIVEN.templates.rows));
const screen = new Screen(embed, GIVEN.templates);
const controls = new Map(); // by their roots
const NO_PAGE = { reels: {}, answered: {}, reruns: false };
let page = NO_PAGE; // what the last whole run offered
let inHand = null; // the control whose frames are on screen, or awaited
let approached = null; // the control under the pointer or with the focus

export function mount(component) {
  return { part: mountPart, slider: mountSlider, player: mountPlayer }[component.name](component);
}

function mountPart({ data, parentElement, setTriggerValue }) {
  const element = parentElement.querySelector(":scope > .part") ?? parentElement.appendChild(document.createElement("div"));
  const [head, part, template] = new TextDecoder().decode(data).split("\n");
  const { key, still, clicks } = JSON.parse(head);
  screen.place(element, { key, part, template, still }, clicks ? (target) => setTriggerValue("click", target) : null);
  return () => screen.remove(element);
}

function mountSlider({ data, parentElement: root, setStateValue }) {
  if (!controls.has(root)) controls.set(root, new Control(root));
  const control = controls.get(root);
  control.hear(data, setStateValue);
  refresh();
  return () => {
    control.remove();
    controls.delete(root);
    refresh();
  };
}

function mountPlayer({ data }) {
  page = data;
  refresh();
  return () => {
    if (page !== data) return;
    page = NO_PAGE;
    inHand = null;
    refresh();
  };
}

class Control extends Slider {
  constructor(root) {
    super(root);
    const { input } = this;
    this.direction = 0;
    this.lastMoves = []; // the times of the last two
    input.oninput = () => this.moved();
    input.onpointerdown = () => (this.held = true);
    input.onpointerup = input.onpointercancel = () => this.release();
    input.onfocus = input.onpointerenter = () => ((approached = this), fetchNext());
    input.onpointerleave = () => approached === this && root.activeElement !== input && (approached = null);
    input.onblur = () => (approached === this && (approached = null), this.release());
    this.watcher = new IntersectionObserver((entries) => ((this.visible = entries.at(-1).isIntersecting), fetchNext()));
    this.watcher.observe(input);
  }

  // Whether the page on screen was drawn for this control's value.
  get settled() {
    return !this.unsent && (!this.sent || this.sent === page.answered[this.data.key]);
  }

  // A reel holds for the other controls' committed values only.
  get playable() {
    return Boolean(this.reel) && !this.reel.left && [...controls.values()].every((other) => other === this || other.settled);
  }

  // A page may repeat a slider from the sidebar.
  isTwinOf({ data }) {
    return data !== this.data && data.label === this.data.label && data.help === this.data.help;
  }

  hasPassed(step) {
    return (this.index - step) * this.direction >= 0;
  }

  hear(data, send) {
    this.send = send;
    this.describe(data);
    if (data.answered === this.sent) this.inFlight = false;
    this.follow();
    this.commitIfDue();
  }

  // Once it has heard the last move, the server has the last word, so that presets, Reset and links move the slider.
  follow() {
    if (this.held || this.unsent || (this.sent && this.sent !== this.data.answered)) return;
    this.moveTo(this.data.index, this.data.text);
    this.was = this.index;
  }

  moved() {
    this.direction = Math.sign(this.index - this.was);
    this.lastMoves = [this.lastMoves[1], performance.now()];
    this.was = this.index;
    this.moveTo(this.index);
    for (const twin of controls.values()) if (twin.isTwinOf(this)) twin.moveTo(this.index);
    this.unsent = this.moving = true;
    clearTimeout(this.resting);
    this.resting = setTimeout(() => ((this.moving = false), this.commitIfDue()), REST);
    if (!page.reruns) inHand = approached = this;
    playInHand();
    fetchNext();
    this.commitIfDue();
  }

  release() {
    this.held = this.moving = false;
    this.commitIfDue();
    this.follow();
    refresh();
  }

  // Without frames, as on a page that has none, the value goes while the slider is still held.
  commitIfDue() {
    const atRest = !this.moving && !(this.held && this.playable);
    if (!this.unsent || this.inFlight || !(page.reruns || atRest)) return;
    Object.assign(this, { unsent: false, inFlight: true, sent: Math.random().toString(36).slice(2) });
    clearTimeout(this.waiting);
    this.waiting = setTimeout(() => ((this.inFlight = false), this.commitIfDue()), PATIENCE);
    this.send("move", { id: this.sent, step: this.data.steps[this.index] });
  }

  remove() {
    this.watcher.disconnect();
    clearTimeout(this.resting);
    clearTimeout(this.waiting);
    if (inHand === this) inHand = null;
    if (approached === this) approached = null;
  }
}

// After anything from the server: drop the reels that it has withdrawn, and stop playing once it has caught up.
function refresh() {
  for (const control of controls.values()) {
    const name = page.reels[control.data.key];
    if (name === control.reel?.name) continue;
    control.reel = name && new Reel(name, control.data.steps.length);
    control.outdateCurve();
  }
  if (inHand && !inHand.held && [...controls.values()].every((control) => control.settled)) inHand = null;
  if (inHand) playInHand();
  else screen.play(null);
  if (!inHand && !page.reruns) for (const control of controls.values()) control.follow();
  pause = 0;
  fetchNext();
}

// `step` is a frame that has just come. It is shown if the thumb's own is still missing.
function playInHand(step) {
  const frame = inHand?.playable && (inHand.reel.frames.get(inHand.index) ?? inHand.reel.frames.get(step));
  if (frame) screen.play(frame);
}

function nextOrder() {
  const control = inHand ?? approached;
  const frames = control?.playable && !page.reruns ? control.reel.missing(control.index, control.direction).slice(0, AT_ONCE) : [];
  const isAwaited = control === inHand && frames.length && frames[0] === control.index;
  if (isAwaited && !asked.length) return { control, frames, asked: true };
  const coming = control && control === inHand ? aboutToBeReached(control, frames) : [];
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

async function fetchNext() {
  if (!inHand) await allBuilt(); // on a laptop, the server's work on the curves would slow the first charts
  const order = nextOrder();
  if (!order) return;
  const { control, ...wanted } = order;
  const { reel } = control;
  const sentAt = ++ordersSent;
  let answer = { frames: {}, points: {} };
  if (order.asked) asked.push(order);
  else isFetchingAhead = true;
  try {
    const response = await fetch(new URL("frames", import.meta.url), { method: "POST", body: JSON.stringify({ reel: reel.name, ...wanted }) });
    answer = { ...answer, ...(await response.json()) };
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
  if (reel === inHand?.reel) playInHand(isFreshest ? passed : undefined);
  if (order.points) drawCurves();
  if (reel.slow && reel === control.reel && wantedPoints(reel.points, reel.length).length) control.outdateCurve(true);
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
  for (const control of done) control.showCurve(control.reel.points, range);
}

document.addEventListener("visibilitychange", fetchNext);
