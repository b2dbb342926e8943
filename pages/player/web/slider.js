// A slider that reports while it is dragged. One value is in flight at a time, and the last one is always sent.
// While it moves it sends drafts, for which the server may redraw only part of the page. A rest or a release settles it.
const PATIENCE = 1000; // ms to wait for an answer before a newer value goes anyway
const REST = 200; // ms without a move
const sliders = new WeakMap();

export default function ({ data, parentElement: root, setStateValue }) {
  if (!sliders.has(root)) sliders.set(root, { flight: null, unsent: false, held: false, moving: false, draft: false });
  const state = sliders.get(root);
  const [label, shown, help, tip, input] = ["label", "span", "button", "p", "input"].map((tag) => root.querySelector(tag));

  function show(text) {
    const ruledOut = Number(input.value) >= (data.impossible ?? Infinity);
    shown.textContent = ruledOut ? `${text}, ruled out` : text;
    input.setAttribute("aria-valuetext", ruledOut ? `${text}, ruled out by the counts` : text);
    input.style.setProperty("--filled", `${(100 * input.value) / (input.max || 1)}%`);
  }

  function send() {
    clearTimeout(state.timer);
    Object.assign(state, { unsent: false, draft: data.drafts && state.moving, flight: Math.random().toString(36).slice(2) });
    state.last = state.flight;
    state.timer = setTimeout(() => answered(state.flight), data.live ? PATIENCE : 0);
    setStateValue("move", { id: state.flight, step: data.steps[input.value], draft: state.draft });
  }

  function sendIfDue() {
    const mayGo = data.live || !(state.held || state.moving);
    const due = mayGo && (state.unsent || (state.draft && !state.moving));
    if (due && !state.flight) send();
  }

  function answered(id) {
    if (id !== state.flight) return;
    state.flight = null;
    sendIfDue();
  }

  function rest() {
    state.moving = false;
    sendIfDue();
  }

  input.oninput = () => {
    show(data.steps[input.value]);
    state.unsent = state.moving = true;
    clearTimeout(state.resting);
    state.resting = setTimeout(rest, REST);
    sendIfDue();
  };
  input.onpointerdown = () => (state.held = true);
  input.onpointerup = input.onpointercancel = input.onblur = () => {
    state.held = false;
    rest();
  };
  help.onkeydown = (event) => event.key === "Escape" && help.blur();
  state.listening?.abort();
  state.listening = new AbortController();
  addEventListener("metabayes:answered", (event) => answered(event.detail), { signal: state.listening.signal });

  label.textContent = data.label;
  label.className = data.strong ? "strong" : "";
  const hasImpossible = Number.isInteger(data.impossible);
  const limit = hasImpossible ? ` The counts rule out ${data.steps[data.impossible]} and more: the hatched stretch.` : "";
  tip.textContent = data.help + limit;
  const hatching = root.querySelector(".impossible");
  hatching.hidden = !hasImpossible;
  hatching.style.setProperty("--from", Math.max(data.impossible - 0.5, 0) / (data.steps.length - 1 || 1));
  help.setAttribute("aria-label", `Help for ${data.label}`);
  input.max = data.steps.length - 1;

  if (data.answered === state.last) state.draft = false; // the whole page has seen the last move
  answered(data.answered);
  // Once it has heard the last move, the server has the last word, so that presets, Reset and links move the slider.
  if (!state.held && !state.moving && !state.unsent && (!state.last || state.last === data.answered)) {
    input.value = data.index;
    show(data.text);
  }
  return () => {
    state.listening.abort();
    clearTimeout(state.timer);
    clearTimeout(state.resting);
  };
}
