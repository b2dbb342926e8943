// What can be taken in hand: a slider, or a study in the wide picture. Each plays frames as it moves, and then commits.
import { fetchNext, playInHand, post, refresh, state } from "./dashboard.js";
import { Editor } from "./editor.js";
import { Reel } from "./reel.js";
import { Slider } from "./slider.js";

const REST = 250; // ms after the last key press before its value is committed
const PATIENCE = 1000; // ms that a rerun may take before a newer value is sent anyway
const newId = () => Math.random().toString(36).slice(2);

// A kind of control adds its `index` in its `reel`, and offered(name), follow() and message().
class Control {
  direction = 0;
  lastMoves = []; // the times of the last two

  // Whether the page on screen was drawn for this control's value.
  get settled() {
    return !this.unsent && (!this.sent || this.sent === state.page.answered[this.data.key]);
  }

  // A reel holds for the other controls' committed values only.
  get playable() {
    return Boolean(this.reel) && !this.reel.left && [...state.controls.values()].every((other) => other === this || other.settled);
  }

  // Once it has heard the last move, the server has the last word, so that presets, Reset and links move a slider.
  get isIdle() {
    return !this.held && !this.unsent && (!this.sent || this.sent === this.data.answered);
  }

  hasPassed(step) {
    return (this.index - step) * this.direction >= 0;
  }

  hear(data, send) {
    Object.assign(this, { data, send });
    if (data.answered === this.sent) this.inFlight = false;
    this.follow();
    this.commitIfDue();
  }

  moved(by) {
    this.direction = Math.sign(by);
    this.lastMoves = [this.lastMoves[1], performance.now()];
    this.unsent = this.moving = true;
    clearTimeout(this.resting);
    this.resting = setTimeout(() => ((this.moving = false), this.commitIfDue()), REST);
    if (!state.page.reruns) state.inHand = state.approached = this;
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

  // Without frames, as on a page that has none, the value goes while the control is still held.
  commitIfDue() {
    const atRest = !this.moving && !(this.held && this.playable);
    if (!this.unsent || this.inFlight || !(state.page.reruns || atRest)) return;
    Object.assign(this, { unsent: false, inFlight: true, sent: newId() });
    clearTimeout(this.waiting);
    this.waiting = setTimeout(() => ((this.inFlight = false), this.commitIfDue()), PATIENCE);
    this.send("move", { id: this.sent, ...this.message() });
  }

  remove() {
    clearTimeout(this.resting);
    clearTimeout(this.waiting);
    if (state.inHand === this) state.inHand = null;
    if (state.approached === this) state.approached = null;
  }
}

export class SliderControl extends Control {
  constructor(root) {
    super();
    const { input } = (this.face = new Slider(root));
    const leave = () => state.approached === this && (state.approached = null);
    input.oninput = () => {
      const by = this.index - this.was;
      this.face.moveTo((this.was = this.index));
      this.moved(by);
    };
    input.onpointerdown = () => (this.held = true);
    input.onpointerup = input.onpointercancel = () => this.release();
    input.onfocus = input.onpointerenter = () => ((state.approached = this), fetchNext());
    input.onpointerleave = () => root.activeElement !== input && leave();
    input.onblur = () => (leave(), this.release());
    this.watcher = new IntersectionObserver((entries) => ((this.visible = entries.at(-1).isIntersecting), fetchNext()));
    this.watcher.observe(input);
  }

  get index() {
    return this.face.index;
  }

  hear(data, send) {
    this.face.describe(data);
    super.hear(data, send);
  }

  offered(name) {
    if (name === this.reel?.name) return;
    this.reel = name && new Reel(name, this.data.steps.length);
    this.face.outdateCurve();
  }

  follow() {
    if (this.isIdle) this.face.moveTo((this.was = this.data.index), this.data.text);
  }

  message() {
    return { step: this.data.steps[this.index] };
  }

  remove() {
    super.remove();
    this.watcher.disconnect();
  }
}

// The study in hand has a reel of its own, whose steps are its `ladder`'s counts. `count` is where it has been moved to.
export class StudyControl extends Control {
  edits = []; // those that the server has not answered

  get index() {
    return this.ladder?.counts.indexOf(this.count ?? this.drawnCount) ?? -1;
  }

  get drawnCount() {
    return this.editor?.rows.find((row) => row.study === this.study)?.counts?.[0];
  }

  // Frames lack any other study's edit that is still on its way.
  get isCurrent() {
    return this.edits.every((edit) => edit.is_dragged && edit.study === this.study);
  }

  get playable() {
    return this.index >= 0 && this.isCurrent && super.playable;
  }

  drawn(chart) {
    if (this.editor?.chart !== chart) this.editor = new Editor(chart, this);
    this.editor.lay();
  }

  hear(data, send) {
    const answered = this.edits.findLastIndex((edit) => edit.move === data.answered);
    const { refusal } = data;
    if (refusal && this.edits.some((edit) => edit.id === refusal.id)) setTimeout(() => this.editor?.refuse(refusal));
    this.edits.splice(0, answered + 1);
    super.hear(data, send);
  }

  offered(name) {
    if (name !== this.offer) Object.assign(this, { offer: name, reel: null, asking: null });
    this.askForLadder();
  }

  async askForLadder() {
    if (this.reel || this.asking || !this.offer || !this.study || (state.approached !== this && !this.held)) return;
    const asking = (this.asking = post({ reel: this.offer, study: this.study }).catch(() => ({})));
    const ladder = await asking;
    if (asking !== this.asking) return;
    this.asking = null;
    if (!ladder.counts) return;
    Object.assign(this, { ladder, reel: new Reel(ladder.name, ladder.counts.length) });
    if (this.x !== undefined) this.drag(this.x);
    if (this.hasLetGo) this.release();
    fetchNext();
  }

  approach(study) {
    if (this.held) return;
    if (study !== this.study) {
      this.release();
      Object.assign(this, { study, count: undefined, x: undefined, ladder: null, reel: null, asking: null });
    }
    state.approached = this;
    this.askForLadder();
    fetchNext();
  }

  leave() {
    if (this.held) return;
    if (state.approached === this) state.approached = null;
    this.release();
  }

  drag(x) {
    Object.assign(this, { x, held: true });
    if (!this.ladder) return;
    const { counts, positions } = this.ladder;
    const distances = positions.map((position) => Math.abs(position - x));
    this.moveTo(counts[distances.indexOf(Math.min(...distances))]);
  }

  step(people, [events, total]) {
    this.moveTo(Math.min(Math.max((this.count ?? events) + people, 0), total));
  }

  moveTo(count) {
    const by = count - (this.count ?? this.drawnCount);
    if (!by) return;
    this.count = count;
    this.queue({ study: this.study, place: 0, text: String(count), is_dragged: true });
    this.moved(by);
  }

  type(study, place, text) {
    this.queue({ study, place, text, is_dragged: false });
    Object.assign(this, { unsent: true, count: undefined });
    this.release();
  }

  // A drag is one edit, so that one Undo takes it back.
  queue(edit) {
    const last = this.edits.at(-1);
    if (last && !last.move && last.is_dragged && edit.is_dragged && last.study === edit.study) this.edits.pop();
    this.edits.push({ ...edit, id: newId() });
  }

  // A quick flick can end before its ladder has come, and then still counts.
  release() {
    this.hasLetGo = this.held && !this.ladder && Boolean(this.asking);
    if (this.hasLetGo) return;
    this.x = undefined;
    super.release();
  }

  follow() {
    if (this.isIdle) this.count = undefined;
  }

  message() {
    for (const edit of this.edits) edit.move ??= this.sent;
    return { edits: this.edits };
  }
}
