// A slider's face: its label, value, help, ruled-out stretch and curve. `root` holds slider.html.
import { drawCurve } from "./curve.js";

export class Slider {
  constructor(root) {
    const [label, value, tip, input, svg, hatching] = ["label", "span", "p", "input", "svg", ".impossible"].map((part) => root.querySelector(part));
    Object.assign(this, { label, value, tip, input, svg, hatching, story: "" });
    // The help shows on a tap of the label, or a visit by Tab, until the slider is moved or left.
    label.onclick = () => tip.classList.toggle("shown");
    input.onkeyup = ({ key }) => tip.classList.toggle("shown", key === "Tab" || (key === "Shift" && tip.classList.contains("shown")));
    for (const event of ["input", "focusout", "pointerdown"]) input.addEventListener(event, () => tip.classList.remove("shown"));
  }

  get index() {
    return Number(this.input.value);
  }

  describe(data) {
    this.data = data;
    this.label.textContent = data.heading || data.label;
    this.input.ariaLabel = data.heading ? `${data.heading} ${data.label}` : null;
    this.input.getRootNode().host.classList.toggle("quiet", Boolean(data.quiet));
    this.input.max = data.steps.length - 1;
    this.svg.classList.toggle("absent", !data.curve && !data.awaits_curve);
    this.svg.style.visibility = data.curve ? "" : "hidden";
    this.hatching.hidden = !Number.isInteger(data.impossible);
    this.hatching.style.setProperty("--from", Math.max(data.impossible - 0.5, 0) / (data.steps.length - 1 || 1));
    this.explain();
  }

  // `text` may name a value between the steps.
  moveTo(index, text = this.data.steps[index]) {
    if (this.index !== index) this.input.value = index;
    const ruledOut = index >= (this.data.impossible ?? Infinity);
    this.value.textContent = ruledOut ? `${text}, ruled out` : text;
    this.input.ariaValueText = ruledOut ? `${text}, ruled out by the counts` : text;
    this.input.style.setProperty("--filled", `${(100 * index) / (this.input.max || 1)}%`);
  }

  showCurve(points, range) {
    this.story = drawCurve(this.svg, points, this.data.steps, range);
    this.svg.classList.remove("outdated");
    this.explain();
  }

  // An old curve fades until the new one has come. If none will, it goes.
  outdateCurve(isTooSlow) {
    this.svg.classList.add("outdated");
    if (isTooSlow) for (const path of this.svg.children) path.removeAttribute("d");
    this.story = isTooSlow ? "This analysis is too slow for a curve of its result along the slider." : "";
    this.explain();
  }

  explain() {
    const { help, steps, impossible, curve, heading, label } = this.data;
    const limit = Number.isInteger(impossible) && `The counts rule out ${steps[impossible]} and more: the hatched stretch.`;
    this.tip.textContent = [heading && `${label}.`, help, limit, curve && this.story].filter(Boolean).join(" ");
  }
}
