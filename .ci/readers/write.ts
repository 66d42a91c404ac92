// Has `computon graph` export the examples, awkward texts and random workflows into a folder.
//
// For each case NAME there are NAME.json, .dot, .mmd, .pnml, .cfg.pnml and .dfg.pnml, NAME.bpmn unless it was
// refused, and an entry in cases.json. One with a flow view also has NAME.flow.bpmn, .flow.dot and .flow.mmd.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { AWKWARD, saying } from "./models.ts";
import { examples, model, source } from "./workflows.ts";

const RANDOM_SOURCES = 60;
const RANDOM_MODELS = 80;
const EXPORTS = [
  ["json", "json", "full"],
  ["dot", "dot", "full"],
  ["mmd", "mermaid", "full"],
  ["pnml", "pnml", "full"],
  ["cfg.pnml", "pnml", "cfg"],
  ["dfg.pnml", "pnml", "dfg"],
  ["bpmn", "bpmn", "full"],
];

export interface Case {
  name: string;
  /** Whether `computon check` finds neither a deadlock nor an overflow. */
  sound: boolean;
  hasBpmn: boolean;
  hasFlow: boolean;
  /** A text that every export must hold as it is. */
  says?: string;
}

const [computon, folder] = process.argv.slice(2);
const run = (...args: string[]) => spawnSync(computon, args, { encoding: "utf8" });
const cases: Case[] = [];

function add(name: string, input: string[], options: { mayBeRefused?: boolean; mayBeUnsound?: boolean; says?: string } = {}) {
  let hasBpmn = true;
  for (const [extension, format, view] of EXPORTS) {
    const file = join(folder, `${name}.${extension}`);
    const { status, stderr } = run("graph", ...input, "--format", format, "--view", view, "-o", file);
    if (options.mayBeRefused && format === "bpmn" && stderr.includes("cannot express")) hasBpmn = false;
    else assert.equal(status, 0, `${name} as ${extension}: ${stderr}`);
  }
  const { stdout } = run("check", join(folder, `${name}.json`), "--format", "json");
  const codes = stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line).code);
  assert.ok(!codes.includes("unproved") && !codes.includes("not-connected"), `${name}: ${codes}`);
  const sound = !codes.includes("deadlock") && !codes.includes("token-overflow");
  assert.ok(sound || options.mayBeRefused || options.mayBeUnsound, `${name}: ${codes}`);
  const hasFlow = sound && input[0].endsWith(".rs");
  for (const extension of hasFlow ? ["bpmn", "dot", "mmd"] : []) {
    const { status, stderr } = run("graph", ...input, "--view", "flow", "-o", join(folder, `${name}.flow.${extension}`));
    assert.equal(status, 0, `${name} as ${extension}: ${stderr}`);
  }
  cases.push({ name, sound, hasBpmn, hasFlow, says: options.says });
}

function saved(name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

for (const { name, args } of examples()) add(`example-${name}`, args);
const exampleCount = cases.length;

for (const [index, text] of AWKWARD.entries()) {
  const awkward = saying(text);
  // A second way out of the decision, so that BPMN has a gateway to put the condition on.
  awkward.units.push({ name: "if", kind: "condition", plumbing: true, in: [0], out: [1], label: "else" });
  add(`text-${index}`, [saved(`text-${index}.in.json`, JSON.stringify(awkward))], { says: text });
}
for (let seed = 0; seed < RANDOM_SOURCES; seed++) {
  const mayBeUnsound = seed % 4 === 0;
  add(`source-${seed}`, [saved(`source-${seed}.rs`, source(seed, mayBeUnsound))], { mayBeUnsound });
}
for (let seed = 0; seed < RANDOM_MODELS; seed++) {
  add(`model-${seed}`, [saved(`model-${seed}.in.json`, JSON.stringify(model(seed)))], { mayBeRefused: true });
}

saved("cases.json", JSON.stringify(cases));
const refused = cases.filter((each) => !each.hasBpmn).length;
assert.ok(refused < RANDOM_MODELS / 2, `BPMN was refused ${refused} times`);
console.log(`Exported ${cases.length} workflows, ${exampleCount} of them examples. BPMN cannot express ${refused} models.`);
