// Has Graphviz and Mermaid draw what `computon graph` writes, and compares what they and rustdoc show with our SVG.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { AWKWARD, random, saying } from "./models.ts";
import { examples } from "./workflows.ts";

const VIEWS = ["full", "interface", "cfg", "dfg", "standard-dfg"];
const RANDOM_MODELS = 15;

const [computon, folder] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
const page = await browser.newPage();
await page.addScriptTag({ path: "node_modules/mermaid/dist/mermaid.min.js" });

/** The numbers of nodes and edges in a picture, and all of its text. */
function read(svg: string, nodes: string, edges: string) {
  return page.evaluate(
    ({ svg, nodes, edges }) => {
      document.body.innerHTML = svg;
      const blocks = [...document.querySelectorAll("text, foreignObject")];
      return {
        counts: [nodes, edges].map((selector) => document.querySelectorAll(selector).length),
        shown: blocks.map((block) => block.textContent).join(""),
      };
    },
    { svg, nodes, edges },
  );
}

let compared = 0;

/** Draws a view in all three ways, which must agree on its nodes and edges. */
async function draw(...args: string[]) {
  const graph = (format: string) =>
    execFileSync(computon, ["graph", ...args, "--format", format], { encoding: "utf8", stdio: "pipe" });
  const byGraphviz = execFileSync("dot", ["-Tsvg"], { input: graph("dot"), encoding: "utf8" });
  const byMermaid = await page.evaluate(
    async ({ id, text }) => (await (window as any).mermaid.render(id, text)).svg,
    { id: `picture${compared++}`, text: graph("mermaid") },
  );
  const pictures = {
    ours: await read(graph("svg"), "g:has(> .c-body), g:has(> .c-port)", ".c-line"),
    graphviz: await read(byGraphviz, ".node", ".edge"),
    mermaid: await read(byMermaid, ".node", ".flowchart-link"),
  };
  assert.ok(pictures.ours.counts[0] > 0, `${args} is empty`);
  assert.deepEqual(pictures.graphviz.counts, pictures.ours.counts, `Graphviz on ${args}`);
  // A port that Mermaid shows as an edge is one node and one edge fewer.
  const [nodes, edges] = pictures.ours.counts;
  const fewer = args.includes("--plumbing") ? 0 : nodes - pictures.mermaid.counts[0];
  assert.deepEqual(pictures.mermaid.counts, [nodes - fewer, edges - fewer], `Mermaid on ${args}`);
  return pictures;
}

function saved(name: string, model: object) {
  const file = join(folder, `${name}.json`);
  writeFileSync(file, JSON.stringify(model));
  return file;
}

/** Each of the three pictures must show each text this many times. */
async function assertShown(file: string, texts: [string, number][]) {
  for (const [reader, { shown }] of Object.entries(await draw(file))) {
    for (const [text, times] of texts) {
      // Mermaid breaks long lines, and drops the blanks where it does.
      const [whole, part] = [shown, text].map((words) => words.replace(/\s/g, ""));
      assert.equal(whole.split(part).length - 1, times, `${reader} shows ${text} as ${shown}`);
    }
  }
}

async function assertRustdocShowsPicture() {
  const docs = await browser.newPage();
  await docs.goto(pathToFileURL(join(folder, "doc/user/struct.Measure.html")).href);
  const image = docs.locator(".top-doc img");
  const { source, width } = await image.evaluate((it: HTMLImageElement) => ({ source: it.src, width: it.naturalWidth }));
  assert.ok(width > 100 && (await image.isVisible()), "the browser does not show rustdoc's picture");
  assert.equal(await (await fetch(source)).text(), readFileSync(join(folder, "user.svg"), "utf8"));
  console.log("A workflow's page in rustdoc shows the same picture.");
}

try {
  await assertRustdocShowsPicture();
  for (const text of AWKWARD) await assertShown(saved("text", saying(text)), [[text, 5]]);
  await assertShown("../../computon-cli/tests/cli/workflows/awkward.rs", [
    ["type: HashMap<&'static str, Vec<u8>>", 1],
    ['name == "a<b>&\\"c\\""', 1],
    ['name == "]]></svg>%%`"', 1],
    ["end", 3],
    ["subgraph", 1],
  ]);
  // Mermaid takes seconds to lay out the large ones, and read.ts has it parse them.
  const small = examples().filter(({ name }) => !name.startsWith("gallery-"));
  for (const [index, { args }] of small.entries()) {
    await draw(...args);
    await draw(...args, "--view", VIEWS[1 + (index % (VIEWS.length - 1))]);
  }
  for (let seed = 0; seed < RANDOM_MODELS; seed++) {
    const file = saved(`seed-${seed}`, random(seed));
    await draw(file, "--plumbing");
    await draw(file, "--view", VIEWS[seed % VIEWS.length]);
  }
  console.log(`Graphviz and Mermaid agree with our SVG on ${compared} pictures, and show ${AWKWARD.length} awkward texts as typed.`);
} finally {
  await browser.close();
}
