// The player in a saved page, which holds all its frames.
import { commonRange } from "./curve.js";
import { Reel } from "./reel.js";
import { Screen } from "./screen.js";
import { Slider } from "./slider.js";

const content = JSON.parse(document.querySelector("#content").textContent);
const screen = new Screen(Promise.resolve(window.vegaEmbed), content.templates);
for (const element of document.querySelectorAll("[data-key]")) {
  screen.place(element, { key: element.dataset.key, part: content.parts[element.dataset.key] });
}

const reels = content.sliders.map((data) => new Reel(data.label, data.steps.length));
await Promise.all(reels.map((reel, n) => reel.add(content.sliders[n])));
const range = commonRange(reels.map((reel) => reel.points));
const reset = document.querySelector("#sliders > button");

const sliders = content.sliders.map((data, n) => {
  const holder = document.createElement("div");
  holder.attachShadow({ mode: "open" }).append(document.querySelector("#slider").content.cloneNode(true));
  reset.before(holder);
  const slider = new Slider(holder.shadowRoot);
  slider.describe(data);
  slider.showCurve(reels[n].points, range);
  slider.input.oninput = () => show(slider, reels[n].frames.get(slider.index));
  return slider;
});

function show(moved, frame) {
  for (const slider of sliders) slider.moveTo(slider === moved ? slider.index : slider.data.index);
  reset.style.visibility = frame ? "" : "hidden";
  screen.play(frame);
}

reset.onclick = () => show(null, null);
show(null, null);
screen.refit(); // the sliders have taken some of the window
