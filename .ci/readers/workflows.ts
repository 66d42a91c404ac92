// The repository's own workflows, and seeded random ones as Rust source and as models.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Each workflow of the examples and of the command line's tests, with the arguments that pick it. */
export function examples(): { name: string; args: string[] }[] {
  return [":/examples/*.rs", ":/computon-cli/tests/cli/workflows/*.rs"].flatMap((pattern) => {
    const files = execFileSync("git", ["ls-files", pattern], { encoding: "utf8" }).split("\n").filter(Boolean);
    const found = files.flatMap((file) =>
      [...readFileSync(file, "utf8").matchAll(/^\s*(?:pub\S* )?workflow (\w+)/gm)].map(([, workflow]) => ({
        name: `${file.replace(/.*(examples|workflows)\/|\.rs$/g, "").replaceAll("/", "-")}-${workflow}`,
        args: [file, "--workflow", workflow],
      })),
    );
    assert.ok(found.length > 0, `no workflow in ${pattern}`);
    return found;
  });
}

type Below = (bound: number) => number;

function seeded(seed: number): Below {
  let state = (seed + 1) * 7919;
  return (bound) => (state = (state * 48271) % 2147483647) % bound;
}

/** A file whose workflow `Random` nests the operators and forms of the language. */
export function source(seed: number, mayGetStuck: boolean): string {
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
      () => `(#[timeout(1s)] (${a()} |> ${b()}))`,
      () => `(do { ${a()} |> if *n > 3 { continue } |> ${b()} } while (*n < 9))`,
      () => `(for _item in &list { ${a()} })`,
      () => {
        const made = `made${values++}`;
        return `(#[concurrent(2)] for _item in &list { ${a()} |> make } -> ${made} |> ${step(`${made}: Vec<u8>`)})`;
      },
      () => `(#[undo(${plain()})] ${step()} |> ${a()} |> fallible)`,
      () => `(try { (#[undo(${plain()})] ${step()} | #[undo(${plain()})] (${a()})) |> fallible } catch _err { ${b()} })`,
      () => `net { ${plain()}: start -> p, q; ${plain()}: p -> r if *n > 1; ${plain()}: p -> r; join: q, r -> end; }`,
      () => `${["head", "tail"][below(2)]}(${plain()}, ${plain()}, ${plain()}, ${plain()})`,
      () => `(${value().join(` |> ${a()} |> `)})`,
      () => {
        const [writer, reader] = value();
        return `(fork >> (${writer} + ${plain()}) >> (${plain()} + ${reader}) >> join)`;
      },
    ];
    return forms[below(forms.length)]();
  }

  const stuck = () => `(fork >> (((${plain()} + ${plain()}) >> join) ? ((${plain()} + ${plain()}) >> join)))`;
  const exit = () => `if *n > 5 { ${["return", "return Err(Oops)"][below(2)]} }`;
  const parts = [below(3) ? plain() : exit(), expression(2 + below(6)), mayGetStuck ? stuck() : plain()];
  const body = parts.join(" |> ");
  return `computon! {
    async fn fallible() -> Result<(), Oops>;
    async fn begin(n: &u32, name: &str, list: &[u8]);
    async fn make() -> u8;
    ${steps.join("\n    ")}
    workflow Random(n: u32, name: String, list: Vec<u8>) -> Result<(), Oops> = begin |> ${body};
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
