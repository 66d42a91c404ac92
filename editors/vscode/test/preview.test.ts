// The preview's flow view in VS Code, on a laptop's screen.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { endOf, eventually, Workbench } from "./workbench";

const GALLERY = readFileSync("../../computon-cli/tests/cli/workflows/gallery.rs", "utf8");

/** The gallery's block that has a text, with the cursor after that. */
function block(text: string): string {
  const found = GALLERY.split(/^(?=computon::computon!)/m).find((it) => it.includes(text)) ?? assert.fail(text);
  return found.trimEnd().replace(text, `${text}$0`);
}

let code: Workbench;

before(async () => {
  code = await Workbench.start({ width: 1440, height: 900 });
});
after(() => code.stop());

async function show(text: string, workflow: string): Promise<void> {
  await code.write(block(text));
  await code.command("Computon: Show Preview");
  await code.preview.locator("#status", { hasText: `${workflow}: connected` }).waitFor();
}

function isInSight(name: string): Promise<boolean> {
  return code.step(name).evaluate((step) => {
    const frame = step.closest("#canvas")?.getBoundingClientRect();
    const box = step.getBoundingClientRect();
    return frame !== undefined && box.top >= frame.top && box.bottom <= frame.bottom;
  });
}

function hasCursorAt(file: string, place: string): Promise<void> {
  return eventually(async () => {
    await code.page.locator(".editor-group-container").first().locator(".tab.active", { hasText: file }).click();
    assert.equal(await code.cursor(), place);
  });
}

test("it opens at a readable size, and scrolls to follow the cursor", async () => {
  for (const workflow of ["Expense", "Import"]) {
    await show(`workflow ${workflow}`, workflow);
    const name = code.preview.locator(".c-unit .c-name").first();
    const pixels = await name.evaluate(
      (text: SVGTextElement) =>
        (parseFloat(getComputedStyle(text).fontSize) * text.getBoundingClientRect().width) / text.getBBox().width,
    );
    assert.ok(pixels >= 11, `the steps of ${workflow} have ${pixels} pixels`);
  }
  assert.deepEqual([await isInSight("connect"), await isInSight("report")], [true, false]);
  await code.write(block("|> report"));
  await eventually(async () => assert.ok(await isInSight("report")));
});

test("a step and a value show where their data comes from and goes to", async () => {
  const data = (text: string) => eventually(async () => assert.equal(await code.preview.locator("#data").textContent(), text));
  await show("        |> charge", "Checkout");
  await data("From the input, price. To refund, email. ");
  await code.step("reserve").locator(".c-value", { hasText: "hold" }).click();
  await data("From reserve. To release, print_label. ");
  assert.equal(await code.preview.locator(".c-unit.target").count(), 2);
});

test("Step through works from the keyboard, and undoes only what is owed", async () => {
  await show("workflow Checkout", "Checkout");
  await code.preview.getByRole("button", { name: "Step through" }).click();
  const focused = (name: string) => code.preview.locator(`#game button:focus:text-is("${name}")`).waitFor();
  const take = async (first: string, tabs = 0) => {
    await focused(first);
    for (let tab = 0; tab < tabs; tab++) await code.page.keyboard.press("Tab");
    await code.page.keyboard.press("Enter");
  };
  for (const name of ["validate", "price", "score_fraud"]) await take(name);
  await take("if risk > 80", 1);
  await take("reserve");
  await take("charge", 1);
  for (let retry = 0; retry < 2; retry++) {
    await take("wait, and try again");
    await take("charge", 1);
  }
  await take("undo: release");
  await code.preview.locator("#progress", { hasText: /^Ended with an error\./ }).waitFor();
  await focused("Back");
  await code.preview.getByRole("button", { name: "Stop" }).click();
});

test("a click in the last good picture follows moved lines, and stays in its own file", async () => {
  await show("workflow Checkout", "Checkout");
  const text = block("workflow Checkout").replace("$0", "");
  // The name of a step, and with it the workflow, is broken first. Then lines move.
  await code.page.keyboard.type("(");
  await code.preview.getByText("This is the last good picture of Checkout.").waitFor();
  await code.page.keyboard.press("Control+Home");
  await code.page.keyboard.type("\n\n\n");
  await code.step("validate").locator(".c-name").click();
  const upTo = (place: string) => endOf(`\n\n\n${text.slice(0, text.indexOf(place))}`);
  await hasCursorAt("lib.rs", upTo("validate\n"));

  writeFileSync(join(code.project, "other.rs"), `computon! { workflow Other = missing; }${"\n".repeat(60)}`);
  await code.page.getByRole("treeitem", { name: "other.rs" }).dblclick();
  await code.preview.getByText("Other: has errors. This is the last good picture of Checkout.").waitFor();
  await code.step("price").locator(".c-name").click();
  await hasCursorAt("lib.rs", upTo("price |"));
});

test("a click opens a sub-workflow, which is still open after a reload", async () => {
  await show("workflow Release", "Release");
  assert.equal(await code.step("migrate").count(), 0);
  await code.step("Provision").locator(".c-name").click();
  await code.step("migrate").waitFor();

  await code.page.locator(".tab", { hasText: "lib.rs" }).click();
  await code.page.keyboard.press("Control+S");
  await eventually(() => assert.match(readFileSync(join(code.project, "lib.rs"), "utf8"), /workflow Release/));
  const reloaded = code.page.waitForEvent("load");
  await code.command("Developer: Reload Window");
  await reloaded;
  await code.step("migrate").waitFor();
  await code.preview.locator(".c-frame .c-name", { hasText: "Provision" }).click();
  await code.step("migrate").waitFor({ state: "detached" });
});
