// Models to draw, in the JSON that `computon graph` reads.

export const AWKWARD = [
  "HashMap<&'static str, Vec<u8>>",
  'name == "a<b>&\\"c\\""',
  "]]> </svg> <b>bold</b> <br>",
  "%% note %%{init: {}}%%",
  "`tick` **bold** _lean_ [a](b) ~~gone~~",
  "end",
  "graph",
  "node",
  "subgraph",
  "a || !b && c[0] | {d}",
  "\\N \\G \\n ends in \\",
  "&amp; &#65; #35; #quot;",
  "1. $$x^2$$ fa:fa-car",
  "- direction TB",
  "style x fill:#f00; classDef y",
  "größe 日本語",
];

/** Says the text as a caption, a condition, a colour, a step's name and a badge. */
export function saying(text: string) {
  const control = { name: "", colour: 0 };
  return {
    version: 1,
    name: "Model",
    colours: ["control", text],
    ports: [control, control, control, { name: "p", colour: 1 }],
    groups: [{ kind: "workflow", label: text }],
    units: [
      { name: "if", kind: "condition", plumbing: true, in: [0], out: [1], label: text },
      { name: text, kind: "step", in: [1, 3], out: [2], group: 0, badges: [text] },
    ],
  };
}

const KINDS = ["step", "extern", "fork", "join", "glue", "sync", "condition", "jump", "failure", "detour", "sleep", "undo"];

/** A computon of any shape, with awkward text everywhere. */
export function random(seed: number) {
  let state = seed + 1;
  const below = (bound: number) => (state = (state * 48271) % 2147483647) % bound;
  const text = () => AWKWARD[below(AWKWARD.length)];
  const count = 2 + below(9);
  const data = () => Array.from({ length: below(3) }, () => count + 1 + below(6));
  return {
    version: 1,
    name: text(),
    colours: ["control", text()],
    ports: [
      ...Array.from({ length: count + 1 }, () => ({ name: "", colour: 0 })),
      ...Array.from({ length: 6 }, (_, index) => ({ name: `v${index % 3}`, colour: 1 })),
    ],
    groups: [
      { kind: "loop", label: text() },
      { kind: "p-sync", label: "|", parent: 0, badges: [text()] },
    ],
    units: Array.from({ length: count }, (_, index) => ({
      name: text(),
      kind: KINDS[below(KINDS.length)],
      plumbing: below(3) === 0,
      in: [below(4) === 0 ? below(index + 1) : index, ...data()],
      out: [index + 1, ...(below(5) === 0 ? [1 + below(count)] : []), ...data()],
      label: below(3) === 0 ? text() : "",
      group: [undefined, 0, 1][below(3)],
      site: below(6),
    })),
  };
}
