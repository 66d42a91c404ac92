// Seeded random workflows, as Rust source and as models.

type Below = (bound: number) => number;

function seeded(seed: number): Below {
  let state = (seed + 1) * 7919;
  return (bound) => (state = (state * 48271) % 2147483647) % bound;
}

/** A file whose workflow `Random` nests the operators and forms of the language. Some can get stuck. */
export function source(seed: number): string {
  const below = seeded(seed);
  const steps: string[] = [];
  const step = (inputs = ["", "n: &u32"][below(2)], output = "()") => {
    const name = `s${steps.length}`;
    steps.push(`async fn ${name}(${inputs}) -> ${below(3) === 0 ? `Result<${output}, Oops>` : output};`);
    return name;
  };
  const plain = () => step("");
  let values = 0;
  const value = () => {
    const port = `v${values++}: Vec<u8>`;
    return [step("", `(${port})`), step(port)];
  };

  function expression(size: number): string {
    if (size <= 1) return step();
    const first = 1 + below(size - 1);
    const [a, b] = [first, size - first].map((share) => () => expression(share));
    const forms = [
      () => `(${a()} |> ${b()})`,
      () => `(${a()} | ${b()})`,
      () => `(${plain()} ? ${plain()} ? (${plain()} >> ${plain()}))`,
      () => `(if *n > ${below(9)} { ${a()} } else { ${b()} })`,
      () => `(if name == "a<b>&\\"c\\"" { ${a()} })`,
      () => `(match &n { 0 => ${a()}, 1 => sleep(5s), _ => ${b()} })`,
      () => `(while *n < 3 { ${a()} })`,
      () => `(loop { ${a()} |> if *n > 3 { break } |> ${b()} })`,
      () => `(try { ${a()} |> fallible } catch _err { ${b()} })`,
      () => `(try { ${a()} |> fallible } finally { ${step()} })`,
      () => `(#[retry(attempts = 3)] (${a()} |> fallible))`,
      () => `race(${a()}, ${b()})`,
      () => `${["head", "tail"][below(2)]}(${plain()}, ${plain()}, ${plain()}, ${plain()})`,
      () => `(${value().join(` |> ${a()} |> `)})`,
      () => {
        const [writer, reader] = value();
        return `(fork >> (${writer} + ${plain()}) >> (${plain()} + ${reader}) >> join)`;
      },
      () => `(fork >> (((${plain()} + ${plain()}) >> join) ? ((${plain()} + ${plain()}) >> join)))`,
    ];
    return forms[below(forms.length)]();
  }

  const body = expression(2 + below(6));
  return `computon! {
    async fn fallible() -> Result<(), Oops>;
    async fn begin(n: &u32, name: &str);
    ${steps.join("\n    ")}
    workflow Random(n: u32, name: String) -> Result<(), Oops> = begin |> ${body};
}
`;
}

/** A connected computon that no operator need build: a chain or two, with edges and units added anywhere. */
export function model(seed: number) {
  const below = seeded(seed);
  const ports: { name: string; colour: number }[] = [];
  const port = (colour = 0) => ports.push({ name: colour ? `v${ports.length}` : "", colour }) - 1;
  const units: { name: string; kind: string; in: number[]; out: number[] }[] = [];
  const unit = (from: number, to: number) => {
    units.push({ name: `u${units.length}`, kind: below(5) ? "step" : "glue", in: [from], out: [to] });
    return to;
  };
  for (let chains = 1 + below(2); chains > 0; chains--) {
    for (let at = port(), length = 2 + below(3); length > 0; length--) at = unit(at, port());
  }
  const any = () => units[below(units.length)];
  for (let changes = 1 + below(3); changes > 0; changes--) {
    if (below(2)) {
      const between = port(below(2));
      any().out.push(between);
      any().in.push(between);
    } else {
      unit(any().in[0], any().out[0]);
    }
  }
  return { version: 1, name: "Random", colours: ["control", "T"], ports, units };
}
