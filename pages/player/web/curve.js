// The small curve above a slider: the pooled estimate and its interval at each step. A point is [lower, median, upper],
// or null where there is no analysis. Zero is no effect.
const WIDEST_GAP = 1 / 12; // of the track, between computed points

// Which side of no effect the whole interval is on: -1, 1, or 0 for neither.
const side = (point) => (point ? Number(point[0] > 0) - Number(point[2] < 0) : null);
const neighbours = (points) => [...points.keys()].sort((a, b) => a - b).flatMap((step, n, steps) => (n ? [[steps[n - 1], step]] : []));

// The steps to compute next: the ends, then wide gaps, then gaps in which the conclusion changes.
export function wantedPoints(points, length) {
  const ends = [...new Set([0, length - 1])].filter((step) => !points.has(step));
  const known = new Map([...points, ...ends.map((step) => [step])]);
  const wanted = [...ends];
  for (let more = true; more; ) {
    const wide = neighbours(known).filter(([a, b]) => b - a > Math.max(1, WIDEST_GAP * length));
    for (const [a, b] of wide) known.set(wanted[wanted.push((a + b) >> 1) - 1]);
    more = wide.length > 0;
  }
  if (wanted.length) return wanted;
  return neighbours(points).flatMap(([a, b]) => (b - a > 1 && side(points.get(a)) !== side(points.get(b)) ? [(a + b) >> 1] : []));
}

// One vertical scale for all the curves on a page, so that they can be compared. It always has room for no effect.
export function commonRange(curves) {
  const points = curves.flatMap((curve) => [...curve.values()]).filter(Boolean);
  const quantile = (column, share) => points.map((point) => point[column]).sort((a, b) => a - b)[Math.round(share * (points.length - 1))];
  const [low, high] = [Math.min(0, quantile(0, 0.1), quantile(1, 0)), Math.max(0, quantile(2, 0.9), quantile(1, 1))];
  const margin = (high - low) / 10;
  return [low - margin, high + margin];
}

// Draws it, and returns what it shows in words.
export function drawCurve(svg, points, names, [low, high]) {
  const x = (step) => ((100 * step) / (names.length - 1 || 1)).toFixed(2);
  const y = (value) => Math.min(Math.max((100 * (high - value)) / (high - low), -10), 110).toFixed(1);
  const stretches = [[]];
  for (const step of [...points.keys()].sort((a, b) => a - b)) {
    if (points.get(step)) stretches.at(-1).push(step);
    else stretches.push([]);
  }
  const along = (steps, column) => steps.map((step) => `${x(step)},${y(points.get(step)[column])}`).join(" ");
  const drawn = stretches.filter((steps) => steps.length > 1);
  const changes = neighbours(points).filter(([a, b]) => points.get(a) && points.get(b) && side(points.get(a)) !== side(points.get(b)));
  const paths = {
    band: drawn.map((steps) => `M${along(steps, 0)} ${along(steps.toReversed(), 2)}Z`),
    estimate: drawn.map((steps) => `M${along(steps, 1)}`),
    zero: [`M0,${y(0)}H100`],
    change: changes.map(([a, b]) => `M${x((a + b) / 2)},0V100`),
    knob: changes.map(([a, b]) => `M${x((a + b) / 2)},${y(0)}h0`),
  };
  for (const name in paths) svg.querySelector(`.${name}`).setAttribute("d", paths[name].join(""));

  const events = changes.map(([, b]) => `${side(points.get(b)) ? "leaves out" : "takes in"} no effect from ${names[b]}`);
  const sides = new Set([...points.values()].filter(Boolean).map(side));
  const steady = sides.size === 1 ? `${sides.has(0) ? "takes in" : "leaves out"} no effect at every step tried` : "changes sides";
  const story = sides.size ? `The interval ${events.join(", and ") || steady}.` : "No step could be analyzed.";
  return `The curve is the pooled estimate and its interval along this slider, and the dotted line is no effect. ${story}`;
}
