// The handles that lie over the wide picture: each study's name, its four counts and its square. A row also takes keys.
const COUNTS = ["events1", "total1", "events0", "total0"];
const KEYS = "Left and right arrows change the events, Enter types over the counts, and X excludes the study.";
const made = (tag, properties, parent) => parent.appendChild(Object.assign(document.createElement(tag), properties));

export class Editor {
  // `tell` has approach(study), leave(), drag(x), step(people), release(), type(study, place, text) and click(study).
  constructor(chart, tell) {
    Object.assign(this, { chart, tell, rows: [], layer: made("div", { className: "handles" }, chart.body) });
    this.keys = made("div", { className: "keys", textContent: KEYS }, this.layer);
  }

  // After the chart has been drawn, though not for a frame that is only passing.
  lay() {
    const { view, figure } = this.chart;
    const [x, y, { columns }] = [view.scale("x"), view.scale("y"), view.signal("layout")];
    const { handles } = figure.data;
    const step = figure.data.targets.length ? y(figure.data.targets[0].y2) - y(figure.data.targets[0].y) : 0;
    for (const row of this.rows.splice(handles.length)) row.element.remove();
    handles.forEach((handle, n) => {
      const row = Object.assign((this.rows[n] ??= this.row(n)), handle);
      const { element, name, square, cells, counts } = row;
      Object.assign(element.style, { top: `${figure.margins.top + y(handle.y) - step / 2}px`, height: `${step}px` });
      Object.assign(element, { ariaLabel: handle.study, ariaValueNow: counts?.[0] ?? 0, ariaValueMax: counts?.[1] ?? 0 });
      element.ariaValueText = counts ? `${counts[0]} of ${counts[1]}, against ${counts[2]} of ${counts[3]}` : "no counts";
      name.style.width = `${columns.study.room}px`;
      square.hidden = !counts || handle.x === null;
      square.style.left = `${x(handle.x ?? 0) + 1}px`;
      cells.forEach((cell, place) => {
        const column = columns[COUNTS[place]];
        cell.hidden = !counts || !column;
        if (column) Object.assign(cell.style, { left: `${column.offset + (place % 2 ? 7 : 1 - column.room)}px`, width: `${column.room + (place % 2 ? -2 : 2)}px` });
      });
    });
  }

  row(n) {
    const element = made("div", { className: "row", role: "slider", tabIndex: n ? -1 : 0, ariaValueMin: 0, ariaDescription: KEYS }, this.layer);
    const [name, square, ...cells] = ["name", "square", ...COUNTS.map(() => "count")].map((className) => made("div", { className }, element));
    const row = { element, name, square, cells };
    name.title = "Click to exclude this study, or to bring it back";
    name.onclick = () => this.tell.click(row.study);
    cells.forEach((cell, place) => (cell.onclick = () => this.open(row, place)));
    element.onfocus = () => {
      for (const other of this.rows) other.element.tabIndex = other === row ? 0 : -1;
      if (row.counts) this.tell.approach(row.study);
    };
    element.onblur = () => this.tell.leave();
    element.onkeydown = (event) => this.press(row, n, event);
    square.onpointerenter = () => this.tell.approach(row.study);
    square.onpointerleave = () => document.activeElement !== element && this.tell.leave();
    square.onpointerdown = (event) => this.grab(row, event);
    return row;
  }

  grab(row, down) {
    const { square, study, x: start } = row;
    if (down.button) return;
    const scale = this.chart.view.scale("x");
    const zoom = this.layer.getBoundingClientRect().width / this.layer.offsetWidth;
    let hasMoved = false;
    this.tell.approach(study);
    square.setPointerCapture(down.pointerId);
    square.onpointermove = ({ clientX }) => {
      hasMoved ||= Math.abs(clientX - down.clientX) > 2;
      if (hasMoved) this.tell.drag(scale.invert(scale(start) + (clientX - down.clientX) / zoom));
    };
    square.onlostpointercapture = () => {
      square.onpointermove = null;
      this.tell.release();
    };
    square.onclick = () => !hasMoved && row.cells[0].hidden && this.open(row, 0); // a phone has no room for the counts
  }

  press(row, n, event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const people = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = { ArrowUp: n - 1, ArrowDown: n + 1, Home: 0, End: this.rows.length - 1 }[event.key];
    if (people && row.counts) this.tell.step(people * (event.shiftKey ? 10 : 1), row.counts);
    else if (next !== undefined) this.rows[next]?.element.focus();
    else if (["x", "X", "Delete"].includes(event.key)) this.tell.click(row.study);
    else if (event.key === "Enter" && row.counts) this.open(row, 0);
    else return;
    event.preventDefault();
  }

  // A box over one count. With a `problem`, it comes back with what was typed.
  open(row, place, text = row.counts[place], problem = "") {
    this.close?.();
    const { left, width } = row.cells[place].style;
    const box = made("div", { className: "typing" }, this.layer);
    Object.assign(box.style, { top: row.element.style.top, height: row.element.style.height, left: left || "6rem" });
    const what = `${row.study}: ${place % 2 ? "total" : "events"} in the ${place < 2 ? "first" : "second"} column`;
    const input = made("input", { value: text, inputMode: "numeric", maxLength: 100, ariaLabel: what, ariaInvalid: Boolean(problem) }, box);
    input.style.width = `max(${width || "0px"}, 3rem)`;
    if (!problem && row.cells[place].hidden) made("div", { role: "alert", textContent: `${what}. Now ${row.element.ariaValueText}.` }, box);
    if (problem) made("div", { role: "alert", textContent: `${problem} Nothing was changed.` }, box);
    const { study, counts } = row;
    this.close = (isCancelled) => {
      this.close = input.onblur = null;
      box.remove();
      const isNew = input.value.trim() !== String(counts[place]) && !(problem && input.value === text);
      if (isNew && !isCancelled) this.tell.type(study, place, input.value);
    };
    input.onblur = () => this.close();
    input.onkeydown = (event) => {
      if (!["Enter", "Escape", "Tab"].includes(event.key)) return;
      event.preventDefault();
      this.close(event.key === "Escape");
      const next = place + (event.shiftKey ? -1 : 1);
      if (event.key === "Tab" && next in COUNTS) this.open(row, next);
      else row.element.focus();
    };
    input.focus();
    input.select();
  }

  refuse({ study, place, text, problem }) {
    const row = this.rows.find((row) => row.study === study);
    if (row?.counts) this.open(row, place, text, problem);
  }
}
