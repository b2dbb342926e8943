// What the browser has of one slider's frames, and of the points of its curve.
export class Reel {
  constructor(name, length) {
    Object.assign(this, { name, length, frames: new Map(), points: new Map() });
  }

  async add({ frames, points }) {
    for (const [index, point] of Object.entries(points)) this.points.set(Number(index), point);
    await Promise.all(Object.entries(frames).map(async ([index, packed]) => this.frames.set(Number(index), await unpack(packed))));
  }

  // The steps with no frame yet, nearest to `index` first. Those in the `direction` of travel count as nearer.
  missing(index, direction) {
    const distance = (step) => Math.abs(step - index) * (Math.sign(step - index) === -direction ? 3 : 1);
    const steps = Array.from({ length: this.length }, (_, step) => step).filter((step) => !this.frames.has(step));
    return steps.sort((a, b) => distance(a) - distance(b));
  }
}

async function unpack(packed) {
  const bytes = Uint8Array.fromBase64?.(packed) ?? Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const [keys, ...parts] = (await new Response(stream).text()).split("\n");
  return new Map(JSON.parse(keys).map((key, n) => [key, parts[n]]));
}
