// Has Graphviz and Mermaid parse each export, bpmnlint check it, and bpmn-js draw it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BpmnModdle } from "bpmn-moddle";
import { Linter } from "bpmnlint";
import NodeResolver from "bpmnlint/lib/resolver/node-resolver.js";
import { chromium } from "playwright-core";
import type { Case } from "./write.ts";

const folder = process.argv[2];
const read = (name: string) => readFileSync(join(folder, name), "utf8");
const cases: Case[] = JSON.parse(read("cases.json"));

async function lint(name: string, says: string | undefined) {
  const { rootElement, elementsById, warnings } = await new BpmnModdle().fromXML(read(`${name}.bpmn`));
  assert.deepEqual(warnings, [], name);
  // A linter remembers the flows of the files that it has seen.
  const linter = new Linter({ config: { extends: "bpmnlint:recommended" }, resolver: new NodeResolver() });
  assert.deepEqual(await linter.lint(rootElement), {}, `bpmnlint on ${name}`);
  const elements: any[] = Object.values(elementsById);
  if (says) {
    const task = elements.find((element) => element.$type === "bpmn:Task");
    assert.equal(task.name, says);
    assert.equal(task.documentation[0].text, `${says}\nreads p: ${says}`);
    assert.ok(elements.some((flow) => flow.name === says && flow.conditionExpression?.body === says), name);
  }
  return elements.filter((element) => element.$instanceOf("bpmn:FlowElement") || element.$instanceOf("bpmn:Artifact")).length;
}

let processes = 0;
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
try {
  const page = await browser.newPage();
  await page.addScriptTag({ path: "node_modules/mermaid/dist/mermaid.min.js" });
  await page.addScriptTag({ path: "node_modules/bpmn-js/dist/bpmn-viewer.production.min.js" });
  for (const each of cases) {
    for (const name of each.hasFlow ? [each.name, `${each.name}.flow`] : [each.name]) {
      execFileSync("nop", ["-p", join(folder, `${name}.dot`)]);
      await page.evaluate((text) => (window as any).mermaid.parse(text), read(`${name}.mmd`));
      if (!each.hasBpmn) continue;

      const drawn = await page.evaluate(async (xml) => {
        const viewer = new (window as any).BpmnJS({ container: document.body });
        const { warnings } = await viewer.importXML(xml);
        const { svg } = await viewer.saveSVG();
        const count = viewer.get("elementRegistry").filter((it: any) => it.parent && it.type !== "label").length;
        viewer.destroy();
        return { warnings: warnings.map(String), svg, count };
      }, read(`${name}.bpmn`));
      writeFileSync(join(folder, `${name}.bpmn.svg`), drawn.svg);
      assert.deepEqual(drawn.warnings, [], `bpmn-js on ${name}`);
      assert.equal(drawn.count, await lint(name, each.says), `bpmn-js draws all of ${name}`);
      processes++;
    }
  }
} finally {
  await browser.close();
}
console.log(`Graphviz and Mermaid parse the graphs of ${cases.length} workflows. ${processes} processes pass bpmnlint and are drawn by bpmn-js.`);
