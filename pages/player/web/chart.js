// One Vega view, which is made once and then given new parameters and data.
const compiled = new Map(); // each drawing as Vega, since compiling Vega-Lite costs more than drawing it
let building = Promise.resolve(); // charts are made one at a time, in the page's order, with a paint between them

const BELOW = 6; // pixels left under a chart that fills the window

export const allBuilt = () => building.catch(() => {});

// Ahead of need. The patch is shown the compiled specification, and leaves nothing to draw.
export function compile(embed, drawing, template) {
  const patch = (spec) => (compiled.set(drawing, spec), {});
  return (building = building.then(async () => (await embed)(document.createElement("div"), template, { patch, actions: false, tooltip: false, defaultStyle: false })));
}

export class Chart {
  // `embed` is a promise of vega-embed's function. `onClick` gets a clicked mark's key.
  constructor(element, template, embed, onClick) {
    Object.assign(this, { element, template, embed, onClick, rows: {}, params: {} });
    this.body = element.appendChild(Object.assign(document.createElement("div"), { className: "body" }));
    this.host = this.body.appendChild(document.createElement("div"));
    addEventListener("resize", (this.refit = () => this.show(this.figure, this.passing)));
    this.watcher = new ResizeObserver(() => {
      this.width = element.clientWidth || this.width;
      this.draw();
    });
    this.watcher.observe(element);
    this.lookout = new IntersectionObserver((entries) => (this.inSight = entries.at(-1).isIntersecting) && this.draw());
    this.lookout.observe(element);
  }

  // A `passing` figure is not drawn while the chart is out of sight.
  show(figure, passing) {
    if (!passing || !figure.heights) this.height = this.fittingHeight(figure);
    Object.assign(this, { figure, passing });
    const { top, bottom } = figure.margins;
    this.body.style.minHeight = `${top + this.height + bottom}px`;
    if (figure.foot) this.foot ??= new Chart(this.element.appendChild(Object.assign(document.createElement("div"), { className: "foot" })), this.template, this.embed);
    this.foot?.show(figure.foot, passing);
    this.element.classList.toggle("clickable", figure.clickable && Boolean(this.onClick));
    if (this.element.role && this.element.ariaLabel !== figure.description) this.element.ariaLabel = figure.description;
    if (!passing || this.inSight) this.draw();
  }

  // What the window has left below the chart's top, when nothing is scrolled.
  fittingHeight(figure) {
    const { heights, margins, foot } = figure;
    if (!heights) return plotHeight(figure);
    const box = this.element.getBoundingClientRect();
    const zoom = box.width / this.element.offsetWidth || 1;
    let top = box.top;
    for (let outer = this.element; outer; outer = outer.parentElement) top += outer.scrollTop;
    const rest = margins.top + margins.bottom + (foot ? foot.height + foot.margins.top + foot.margins.bottom : 0);
    return Math.round(Math.min(Math.max((innerHeight - top - BELOW) / zoom - rest, heights[0]), heights[1]));
  }

  remove() {
    this.foot?.remove();
    removeEventListener("resize", this.refit);
    this.removed = true;
    this.watcher.disconnect();
    this.lookout.disconnect();
    this.view?.finalize();
    tooltip(null, null, null, null);
  }

  // The latest figure wins: one that arrives during a drawing waits for it, and replaces any other that waits.
  async draw() {
    this.due = true;
    if (this.drawing) return;
    this.drawing = true;
    try {
      while (this.due && !this.removed) {
        this.due = false;
        if (this.view) await this.update();
        else await (building = allBuilt().then(() => this.build()));
        if (this.view && !this.passing) this.onDrawn?.();
      }
    } finally {
      this.drawing = false;
    }
  }

  plotWidth() {
    const { left, right } = this.figure.margins;
    return Math.max(this.width - left - right, 1);
  }

  async build() {
    const embed = await this.embed;
    this.width = this.element.clientWidth;
    if (!this.width || this.removed) return; // hidden for now
    const { drawing, params, data, margins } = (this.drawn = this.figure);
    const font = getComputedStyle(this.element).fontFamily;
    const filled = (spec) => {
      compiled.set(drawing, spec);
      return {
        ...spec,
        width: this.plotWidth(),
        height: this.height,
        padding: margins,
        background: null,
        config: { ...spec.config, text: { font }, axis: { labelFont: font } },
        autosize: { type: "none" },
        signals: spec.signals.map((signal) => (signal.name in params ? { ...signal, value: params[signal.name] } : signal)),
        data: spec.data.map((set) => (set.name in data ? { ...set, values: this.keep(set.name, data[set.name]) } : set)),
      };
    };
    const options = { renderer: "svg", actions: false, defaultStyle: false, hover: false, tooltip, patch: filled };
    ({ view: this.view } = await embed(this.host, compiled.get(drawing) ?? JSON.parse(this.template), options));
    if (this.removed) return this.view.finalize();
    for (const name in params) this.params[name] = JSON.stringify(params[name]);
    this.view.addEventListener("click", (_, item) => {
      if (this.figure.clickable && item?.datum?.key) this.onClick?.(item.datum.key);
    });
    await new Promise((painted) => {
      requestAnimationFrame(() => setTimeout(painted));
      setTimeout(painted, 50); // a tab in the background paints nothing
    });
  }

  // Vega marks and changes the rows that it is given, so it gets copies.
  keep(name, rows) {
    this.rows[name] = rows.map((row) => ({ ...row }));
    return [...this.rows[name]];
  }

  async update() {
    const { view, figure, drawn } = this;
    if (figure === drawn && view.width() === this.plotWidth() && view.height() === this.height) return;
    if (view.width() !== this.plotWidth()) view.width(this.plotWidth());
    if (view.height() !== this.height) view.height(this.height);
    if (!same(figure.margins, drawn.margins)) view.padding(figure.margins);
    for (const [name, value] of Object.entries(figure.params)) {
      const json = JSON.stringify(value);
      if (json !== this.params[name]) view.signal(name, value);
      this.params[name] = json;
    }
    if (figure !== drawn) for (const name in figure.data) this.change(name, figure.data[name]);
    this.drawn = figure;
    await view.runAsync();
  }

  // Only the marks that differ are touched. Rows that unroll into several marks are replaced, to keep them in order.
  change(name, rows) {
    const old = this.rows[name];
    if (!old) return;
    const changes = this.view.changeset();
    const changed = rows.flatMap((row, n) => (n < old.length && same(row, old[n]) ? [] : [n]));
    if (!changed.length && rows.length === old.length) return;
    if (rows.some((row) => row.xs || row.ys)) {
      changes.remove(old).insert(this.keep(name, rows));
    } else {
      changes.remove(old.splice(rows.length));
      for (const n of changed) {
        if (n >= old.length) changes.insert((old[n] = { ...rows[n] }));
        else for (const field in rows[n]) changes.modify(old[n], field, rows[n][field]);
      }
    }
    this.view.change(name, changes);
  }
}

// Heights are given for a window of 768 pixels. A large chart grows with a taller one, and on a phone a plot between
// two axes is no taller than the screen is wide.
function plotHeight({ drawing, height }) {
  if (!/^(plot|rows)/.test(drawing) || height < 250) return height;
  const grown = height * Math.min(Math.max(innerHeight / 768, 1), 1.5);
  return Math.round(drawing === "rows" ? grown : Math.min(grown, Math.max(0.85 * innerWidth, 250)));
}

// Whether `old` has all the values of `row`.
function same(row, old) {
  for (const field in row) {
    const value = row[field];
    if (value !== old[field] && (typeof value !== "object" || JSON.stringify(value) !== JSON.stringify(old[field]))) return false;
  }
  return true;
}

// Everything in it is set as text.
let tip;
function tooltip(_, event, item, value) {
  tip?.remove();
  if (!value) return;
  const page = getComputedStyle(event.target.closest(".part"));
  tip = Object.assign(document.createElement("div"), { className: "chart-tip", role: "tooltip" });
  Object.assign(tip.style, { color: page.color, background: page.getPropertyValue("--st-background-color"), fontFamily: page.fontFamily });
  for (const [name, text] of typeof value === "object" ? Object.entries(value) : [["", value]]) {
    const line = tip.appendChild(document.createElement("div"));
    line.append(Object.assign(document.createElement("span"), { textContent: name && `${name}: ` }), String(text));
  }
  document.body.append(tip);
  const beside = (at, size, room) => `${Math.max(at + 12 + size > room ? at - 12 - size : at + 12, 0)}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}
