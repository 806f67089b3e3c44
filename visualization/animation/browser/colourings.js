// The ways to colour the agents. Each gives its looks, which of them a node has, and its legend.

const PALE = "#C4C4C4", HAND = "#CC79A7", OTHERS = "#566573"; // the smallest groups must not be as pale as the edges
const PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933", "#332288", "#8C510A", "#44AA99", "#222222"];
const CAUSE_WORDS = { start: "from the start", contact: "by a neighbour", broadcast: "by the broadcast", hand: "by hand", other: "by another cause" };
const causeWords = (cause) => (Object.hasOwn(CAUSE_WORDS, cause) ? CAUSE_WORDS[cause] : `by ${cause}`);

// Around an agent that has just changed, by the number of the cause.
const RINGS = [
  null,
  { name: "just changed by a neighbour", colour: CONTACT, marker: "o", hollow: true, scale: 1.75 },
  { name: "by the broadcast", colour: BROADCAST, marker: "D", hollow: true, scale: 1.75 },
];

function byState(film) {
  return { looks: film.states, of: (code) => code & ABSENT, legend: [...film.states, ...RINGS.slice(1)], rings: true };
}

function byCause(film) {
  const colours = [THEORY, CONTACT, BROADCAST, HAND, "#882255", "#999933", "#332288", "#8C510A"];
  const won = film.causes.map((cause, i) => ({ name: `aware ${causeWords(cause)}`, colour: colours[i], marker: "poD*hPXv"[i] }));
  const rest = [{ ...film.states[0], colour: PALE }, film.states[ZEALOT]];
  return {
    looks: [...won, ...rest],
    of: (code) => (film.states[code & ABSENT].aware ? code >> CAUSE : won.length + ((code & ABSENT) === ZEALOT)),
    legend: [...won.filter((_, i) => film.causes[i] !== "other"), ...rest],
  };
}

// The largest groups get a colour each. The shape still tells the state, and only the aware are filled.
function byGroup(film, { values, codes }) {
  const sizes = values.map(() => 0), places = values.map(() => PALETTE.length), count = film.states.length;
  for (const code of codes) sizes[code]++;
  const largest = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]).slice(0, PALETTE.length).sort((a, b) => a - b);
  largest.forEach((code, place) => (places[code] = place));
  const states = film.states.map((state, i) => ({ ...state, hollow: !state.aware && i !== ZEALOT, scale: state.aware ? 1 : 0.75 }));
  return {
    looks: [...PALETTE, OTHERS].flatMap((colour) => states.map((state) => ({ ...state, colour }))),
    of: (code, node) => (places[codes[node]] ?? PALETTE.length) * count + (code & ABSENT),
    legend: [
      ...states.map((state) => ({ ...state, colour: "#555555" })),
      ...largest.map((code, place) => ({ name: values[code], colour: PALETTE[place], marker: "h" })),
      ...(values.length > largest.length ? [{ name: several(values.length - largest.length, "other group"), colour: OTHERS, marker: "h" }] : []),
    ],
  };
}

// Against another run's frames on the same network. It must have a frame for the time that is drawn.
function byDifference(film, frames) {
  const looks = [
    { name: "aware in neither", colour: PALE, marker: "^" },
    { name: "only in this run", colour: AWARE, marker: "o" },
    { name: "only in the pinned run", colour: THEORY, marker: "X" },
    { name: "in both", colour: "#555555", marker: "D" },
  ];
  const aware = (code) => Number(film.states[(code ?? ABSENT) & ABSENT]?.aware ?? false);
  return { looks, of: (code, node, time) => aware(code) + 2 * aware(frames[time].codes[node]), legend: looks };
}
