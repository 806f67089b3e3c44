// The browser's copy of a run. visualization/animation/messages.py writes what it reads.

const ABSENT = 31, CAUSE = 5, ZEALOT = 2;
// The edges that a frame adds and removes. Timed contacts go on with the ends, weights and layers of those that are new.
const REWIRING = [Uint32Array, Uint32Array, Uint32Array, Float32Array, Uint8Array];

function unpacked(text, Kind = Uint8Array) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Kind(bytes.buffer);
}

class Film {
  constructor(scene) {
    const points = unpacked(scene.points, Float32Array);
    this.scene = scene;
    this.states = scene.states;
    this.size = scene.labels.length; // without newcomers
    this.labels = [...scene.labels];
    this.x = scene.labels.map((_, node) => points[2 * node]);
    this.y = scene.labels.map((_, node) => points[2 * node + 1]);
    this.groups = scene.groups.map((group) => ({ ...group, codes: unpacked(group.codes, Uint32Array) }));
    this.firstLinks = {
      ends: unpacked(scene.edges, Uint16Array),
      weights: scene.weights && unpacked(scene.weights, Float32Array),
      layers: scene.layerBits && unpacked(scene.layerBits), // a bit for each layer that the edge is in
    };
    this.frames = []; // each with the nodes' codes, the count of each state, the number aware, and any rewiring
    this.causes = [];
    this.linked = { time: -1, links: this.firstLinks };
  }

  get end() {
    return this.frames.length - 1;
  }

  // Frames from `start` on take the place of those that were there.
  take({ start, nodes, newcomers, causes, changes }) {
    this.frames.length = start;
    this.causes = causes;
    if (this.linked.time >= start) this.linked = { time: -1, links: this.firstLinks };
    newcomers.forEach(([label, x, y], i) => {
      const node = nodes - newcomers.length + i;
      [this.labels[node], this.x[node], this.y[node]] = [label, x, y];
    });
    for (const [change, ...edges] of changes) {
      const bytes = unpacked(change), codes = new Uint8Array(nodes).fill(ABSENT), counts = new Array(ABSENT + 1).fill(0);
      codes.set(this.frames.at(-1)?.codes ?? []);
      for (let node = 0, next = Math.ceil(nodes / 8); node < nodes; node++) {
        if (bytes[node >> 3] & (128 >> (node & 7))) codes[node] = bytes[next++];
        counts[codes[node] & ABSENT]++;
      }
      const aware = this.states.reduce((sum, state, i) => sum + (state.aware ? counts[i] : 0), 0);
      const rewiring = edges.length ? edges.map((each, i) => unpacked(each, REWIRING[i])) : null;
      this.frames.push({ codes, counts, aware, rewiring, present: nodes - counts[ABSENT] });
    }
  }

  // Of the nodes at the start, or of all agents where a model has added more.
  shares(count = (frame) => frame.aware) {
    return this.frames.map((frame) => count(frame) / Math.max(this.size, frame.present));
  }

  // The node's state, or undefined if it has no agent.
  state(time, node) {
    return this.states[(this.frames[time]?.codes[node] ?? ABSENT) & ABSENT];
  }

  cause(time, node) {
    return this.causes[this.frames[time].codes[node] >> CAUSE];
  }

  // The times at which the node's state changed, latest first.
  changes(time, node) {
    const times = [];
    for (; time > 0; time--) if (this.state(time, node) !== this.state(time - 1, node)) times.push(time);
    return times;
  }

  // The edges' ends, weights and layers: the same object for as long as they stay the same.
  links(time) {
    const rewiredSince = this.frames.slice(time + 1, this.linked.time + 1).some((frame) => frame.rewiring);
    let { time: known, links } = rewiredSince ? { time: -1, links: this.firstLinks } : this.linked;
    const steps = this.frames.slice(known + 1, time + 1).map((frame) => frame.rewiring).filter((each) => each);
    if (steps.length) links = rewired(links, steps);
    this.linked = { time, links };
    return links;
  }

  // Those who influence the node and, with arcs, those whom it influences; each with the weight, if there is one.
  around(time, node) {
    const { ends, weights } = this.links(time), heard = [], told = [];
    for (let i = ends.indexOf(node); i >= 0; i = ends.indexOf(node, i + 1)) {
      (this.scene.directed && i % 2 === 0 ? told : heard).push({ node: ends[i ^ 1], weight: weights?.[i >> 1] });
    }
    return { heard, told };
  }
}

function rewired({ ends, weights, layers }, steps) {
  const SPAN = 2 ** 26, all = new Map(), keyOf = (pairs, i) => pairs[i] * SPAN + pairs[i + 1];
  for (let i = 0; i < ends.length; i += 2) all.set(keyOf(ends, i), [weights?.[i / 2], layers?.[i / 2]]);
  for (const [added, removed, met = [], newWeights, newLayers] of steps) {
    for (let i = 0; i < removed.length; i += 2) all.delete(keyOf(removed, i));
    for (let i = 0; i < added.length; i += 2) all.set(keyOf(added, i), [NaN, 0]); // a model's own edge has neither sent
    for (let i = 0; i < met.length; i += 2) if (all.has(keyOf(met, i))) all.set(keyOf(met, i), [newWeights[i / 2], newLayers[i / 2]]);
  }
  return {
    ends: Uint32Array.from([...all.keys()].flatMap((key) => [Math.floor(key / SPAN), key % SPAN])),
    weights: weights && Float32Array.from(all.values(), ([weight]) => weight),
    layers: layers && Uint8Array.from(all.values(), ([, bits]) => bits),
  };
}
