// The places where parts are shown. Each shows the playing frame's part if there is one, and otherwise its own.
import { Chart } from "./chart.js";

// ms, so that a key press does not blink. A transition's own delay would cost that press a new layer to paint.
const FADE_AFTER = 400;

export class Screen {
  // `templates` has the drawings known so far, as JSON, by their names.
  constructor(embed, templates) {
    Object.assign(this, { embed, places: new Map(), templates: new Map(Object.entries(templates)), frame: null });
    addEventListener("keydown", ({ key, target }) => key === "Escape" && target.matches?.("[data-help]") && target.blur());
  }

  // `part` is JSON. A still one has no frames, and fades while others play.
  // `onDrawn` is given the chart whenever that has come to rest.
  place(element, { key, part, template, still }, onClick, onDrawn) {
    if (!this.places.has(element)) this.places.set(element, { element });
    const place = Object.assign(this.places.get(element), { key, part, still, onClick, onDrawn });
    if (template) this.templates.set(JSON.parse(part).drawing, template);
    element.classList.add("part");
    this.draw(place);
  }

  remove(element) {
    this.places.get(element)?.chart?.remove();
    this.places.delete(element);
  }

  // A frame maps keys to parts. With none, the page is as the server last drew it.
  play(frame) {
    if (frame === this.frame) return;
    if (!frame || !this.frame) {
      clearTimeout(this.fading);
      if (frame) this.fading = setTimeout(() => this.fadeStills(true), FADE_AFTER);
      else this.fadeStills(false);
    }
    this.frame = frame;
    for (const place of this.places.values()) this.draw(place);
    const refused = frame && [...this.places.values()].find((place) => place.refusal);
    this.banner?.remove();
    if (refused) {
      this.banner = Object.assign(document.createElement("div"), { className: "refusal", role: "status", textContent: refused.refusal });
      document.body.append(this.banner);
    }
  }

  // What stands above a chart may have changed its height.
  refit() {
    if (!this.frame) for (const { chart } of this.places.values()) chart?.refit();
  }

  fadeStills(areBehind) {
    for (const { element, still } of this.places.values()) element.classList.toggle("behind", Boolean(still) && areBehind);
    document.querySelector(".st-key-concern")?.toggleAttribute("data-behind", areBehind); // a link, and so no part
  }

  draw(place) {
    const { element } = place;
    const played = this.frame?.get(place.key);
    const json = played ?? place.part;
    if (json === place.shown && !place.refusal) return played || place.chart?.show(place.chart.figure); // it may have been out of sight
    const part = JSON.parse(json);
    // During a drag nothing may jump, so what cannot be drawn fades where it is.
    const fades = Boolean(played && (part.refusal || (part.drawing && !this.templates.has(part.drawing))));
    Object.assign(place, { shown: fades ? null : json, refusal: part.refusal });
    if (element.inert !== fades) element.inert = fades;
    if (fades) return;
    if (place.chart && place.chart.figure.drawing === part.drawing) return place.chart.show(part, Boolean(played));

    place.chart?.remove();
    place.chart = null;
    element.innerHTML = part.html ?? ""; // made on the server, with users' text escaped
    for (const name of ["style", "role", "aria-label"]) element.removeAttribute(name);
    element.classList.toggle("chart", Boolean(part.drawing));
    if (part.refusal) element.append(Object.assign(document.createElement("div"), { className: "words info", textContent: part.refusal }));
    if (part.drawing) {
      element.role = "figure";
      place.chart = new Chart(element, this.templates.get(part.drawing), this.embed, place.onClick);
      place.chart.onDrawn = () => place.onDrawn?.(place.chart);
      place.chart.show(part);
    }
  }
}
