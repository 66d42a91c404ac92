// What a user does in VS Code, from typing a mistake to replaying a deadlock.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { DEADLOCK, endOf, eventually, SAMPLE, Workbench } from "./workbench";

const IN_CHECKOUT = SAMPLE.replace("|> ship;", "|> ship$0;");

let code: Workbench;
/** What the preview's content security policy blocked, and what its script threw. */
const complaints: string[] = [];

before(async () => {
  code = await Workbench.start();
  code.page.on("console", (message) => {
    if (/Content Security Policy|webview\.js/.test(message.text())) complaints.push(message.text());
  });
});
after(() => code.stop());

/** A test that leaves a screenshot in `target/editors/` if it fails. */
function scenario(name: string, body: () => Promise<void>): void {
  test(name, async () => {
    try {
      await body();
    } catch (error) {
      mkdirSync("../../target/editors", { recursive: true });
      await code.page.screenshot({ path: `../../target/editors/${name}.png` });
      throw error;
    } finally {
      await code.page.keyboard.press("Escape");
    }
  });
}

async function showPreview(text: string, workflow: string): Promise<void> {
  await code.write(text);
  await code.command("Computon: Show Preview");
  await code.preview.getByLabel("View").selectOption("full");
  await code.preview.locator("#picture svg.computon").waitFor();
  await code.preview.locator("#status", { hasText: `${workflow}: connected` }).waitFor();
}

scenario("a mistake gets a squiggle, and the quick fix clears it", async () => {
  const squiggle = code.editor.locator(".squiggly-error");
  await code.write(SAMPLE.replace("|> charge", "|> charge$0"));
  assert.equal(await squiggle.count(), 0);
  await code.page.keyboard.type("r");
  await squiggle.waitFor();
  await code.editor.locator(".lightBulbWidget, .glyph-margin-widgets [class*=lightbulb]").first().waitFor();
  await code.summon("Control+.", code.page.locator(".action-widget .focused", { hasText: "`charge`" }));
  await code.page.keyboard.press("Enter");
  await squiggle.waitFor({ state: "detached" });
  assert.doesNotMatch(await code.shown(), /charger/);
});

scenario("a hover shows the ports and a picture", async () => {
  await code.write(SAMPLE.replace("workflow Checkout", "workflow Check$0out"));
  await code.command("Show or Focus Hover");
  const hover = code.page.locator(".monaco-hover:visible");
  await hover.getByRole("cell", { name: "parcel" }).waitFor();
  const width = (image: HTMLImageElement) => image.naturalWidth;
  await eventually(async () => assert.ok((await hover.locator("img").evaluate(width)) > 200));
});

scenario("completion, inlay hints and renaming work", async () => {
  await code.write(SAMPLE.replace("|> ship;", "|> $0;"));
  await code.summon("Control+Space", code.page.locator(".suggest-widget .focused", { hasText: "ship" }));
  await code.page.keyboard.press("Enter");
  await eventually(async () => assert.match(await code.shown(), /\|>\s*hold:\s*ship;/));

  await code.write(SAMPLE.replace("(hold: Hold);", "(ho$0ld: Hold);"));
  await code.page.keyboard.press("F2");
  await code.page.locator(".rename-input:focus").fill("ticket");
  await code.page.keyboard.press("Enter");
  await eventually(async () => assert.match(await code.shown(), /fn ship\(ticket: Hold\)/));
});

scenario("the grammar colours a block, and nothing after it", async () => {
  code.configure({ "editor.semanticHighlighting.enabled": false });
  const forms = "let n = m |> n += 1 |> 'a: loop { break 'a } |> net { a: x -> y; } |> if b < c { sleep(5s) } |> try { #[retry(attempts = 2)] d } finally { e }";
  await code.write(`computon! {\n    workflow W = ${forms};\n    context Shop;\n    signal go -> (by: u8);\n    #[status(by)]\n    workflow V = #[renew] loop { go };\n}\nfn f() { let workflow = plain; }`);
  const colour = (word: string, line: string) =>
    code.editor.locator(`.view-line:has-text("${line}") span > span:has-text("${word}")`).first().getAttribute("class");
  await eventually(async () => {
    const [keyword, variable] = [await colour("let", "plain"), await colour("plain", "plain")];
    assert.notEqual(keyword, variable);
    assert.equal(await colour("workflow", "finally"), keyword);
    assert.equal(await colour("context", "Shop"), keyword);
    assert.equal(await colour("signal", "u8"), keyword);
    assert.equal(await colour("status", "status"), keyword);
    assert.equal(await colour("renew", "renew"), keyword);
    assert.equal(await colour("finally", "finally"), await colour("if", "finally"));
    assert.equal(await colour("workflow", "plain"), variable);
  });
  code.configure({});
});

scenario("the snippet of a block is right as it stands", async () => {
  await code.write("computon$0");
  await code.summon("Control+Space", code.page.locator(".suggest-widget .focused", { hasText: "computon" }));
  await code.page.keyboard.press("Enter");
  await eventually(async () => assert.match(await code.shown(), /workflow Count = parse >>\s*words:\s*count;/));
  await code.lens("connected, deadlock-free").waitFor();
});

scenario("the lens opens the preview, which follows edits and the cursor", async () => {
  await code.write(IN_CHECKOUT);
  await eventually(async () => assert.equal(await code.editor.locator(".codelens-decoration a").count(), 2));
  await code.lens("Preview").click();
  await code.step("ship").waitFor();
  assert.equal(await code.step("approve").count(), 1);

  await code.write(SAMPLE.replace("{ approve }", "{ approve$0 }"));
  await code.page.keyboard.type(" |> approve");
  await eventually(async () => assert.equal(await code.step("approve").count(), 2));

  await code.editor.getByText("Quote").click();
  await code.step("ship").waitFor({ state: "detached" });
  await code.page.getByRole("tab", { name: "Preview Quote" }).waitFor();
});

scenario("a click in the preview moves the cursor", async () => {
  const isAt = (text: string) =>
    eventually(async () => {
      // VS Code hears late that the preview had the focus, and its status bar may then show no cursor.
      await code.page.getByRole("tab", { name: "lib.rs" }).click();
      assert.equal(await code.cursor(), endOf(SAMPLE.slice(0, SAMPLE.indexOf(text))));
    });
  await showPreview(IN_CHECKOUT, "Checkout");
  await code.step("charge").click();
  await isAt("charge\n");
  await code.preview.locator(".c-data[data-port]", { hasText: "parcel" }).locator(".c-port").click();
  await isAt("parcel");
});

scenario("the last good picture stays while the text is broken", async () => {
  await showPreview(IN_CHECKOUT, "Checkout");
  await code.page.keyboard.type(" |>");
  await code.preview.getByText("This is the last good picture of Checkout.").waitFor();
  assert.equal(await code.step("ship").count(), 1);
  assert.equal(await code.preview.locator("#problems button").count(), 1);
  await code.page.keyboard.type(" glue");
  await code.preview.locator("#picture:not(.stale)", { hasText: "glue" }).waitFor();
});

scenario("the preview switches views, zooms, pans and exports", async () => {
  await showPreview(IN_CHECKOUT, "Checkout");
  const box = async () => (await code.preview.locator("#picture").boundingBox()) ?? assert.fail("no picture");
  await code.preview.getByLabel("View").selectOption("cfg");
  await code.preview.locator(".c-data").first().waitFor({ state: "detached" });
  await code.preview.getByRole("button", { name: "Fit" }).click();
  const fitted = await box();
  await code.preview.getByLabel("Zoom in").click();
  const zoomed = await box();
  assert.ok(zoomed.width > fitted.width * 1.2);
  const [x, y] = [zoomed.x + zoomed.width / 2, zoomed.y + zoomed.height / 2];
  await code.page.mouse.move(x, y);
  await code.page.mouse.down();
  await code.page.mouse.move(x + 40, y + 30, { steps: 4 });
  await code.page.mouse.up();
  await eventually(async () => assert.equal(Math.round((await box()).x - zoomed.x), 40));

  await code.preview.getByLabel("View").selectOption("full");
  await code.preview.locator(".c-data").first().waitFor({ state: "attached" });
  await code.preview.getByRole("button", { name: "Export SVG" }).click();
  const path = join(code.project, "Checkout.svg");
  await eventually(async () => assert.equal(await code.page.locator(".quick-input-box input").inputValue(), path));
  await code.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  await eventually(() => assert.match(readFileSync(path, "utf8"), /^<svg.*<style>.*>ship<.*<\/svg>\n$/s));
});

scenario("the token game steps through a run with its choices", async () => {
  await showPreview(IN_CHECKOUT, "Checkout");
  const move = (name: string | RegExp) => code.preview.locator("#moves").getByRole("button", { name });
  await code.preview.getByRole("button", { name: "Step through" }).click();
  for (const name of ["fork", "total", "reserve", "join"]) await move(name).click();
  await move("if total > LIMIT").click();
  await move("approve").waitFor();
  await code.preview.getByRole("button", { name: "Back" }).click();
  await move("else").click();
  await move("charge").click();
  await move("ship").waitFor();
  assert.ok((await code.preview.locator(".c-token").count()) > 0);
  await code.step("ship").click();
  await code.preview.locator("#progress", { hasText: /^Finished\. .*else → charge → ship$/ }).waitFor();
  await code.preview.getByRole("button", { name: "Stop" }).click();
  await code.preview.locator(".c-token").first().waitFor({ state: "detached" });
});

scenario("a deadlock is marked and replayed", async () => {
  await showPreview(DEADLOCK, "Stuck");
  assert.ok((await code.preview.locator(".c-unit.c-marked").count()) > 0);
  await code.preview.getByRole("button", { name: "Replay the bad run" }).click();
  await code.preview.locator("#progress", { hasText: /^Stuck: nothing can fire\. \w+ → \w+$/ }).waitFor();
  assert.equal(await code.preview.locator(".c-token").count(), 2);
});

scenario("a broken rule is replayed", async () => {
  const text = `computon::computon! {
    fn approve() {}
    fn pay() {}

    #[prove(approve before pay)]
    workflow Hasty(is_large: bool) = if is_large { approve } |> $0pay;
}
`;
  await showPreview(text, "Hasty");
  await code.preview.getByRole("button", { name: "Replay the bad run" }).click();
  await code.preview.locator("#progress", { hasText: /^Finished\. else → pay$/ }).waitFor();
});

scenario("the preview takes the colour theme, within its content security policy", async () => {
  await showPreview(IN_CHECKOUT, "Checkout");
  const ink = () => code.step("ship").locator("text").first().evaluate((text) => getComputedStyle(text).fill);
  assert.equal(await ink(), "rgb(31, 38, 48)");
  code.configure({ "workbench.colorTheme": "Dark Modern" });
  await eventually(async () => assert.equal(await ink(), "rgb(228, 232, 238)"));

  assert.deepEqual(complaints, []);
  await code.preview.locator("body").evaluate((body) => {
    body.append(Object.assign(document.createElement("script"), { text: "0" }));
  });
  await eventually(() => assert.match(complaints.join(), /script-src 'nonce-/));
});

scenario("a missing server gets a message that says what to do", async () => {
  await code.write(SAMPLE.replace("|> ship", "|> shop$0"));
  const squiggle = code.editor.locator(".squiggly-error").first();
  await squiggle.waitFor();
  code.configure({ "computon.server.path": join(code.project, "no-server") });
  await code.page.locator(".notification-toast", { hasText: /no-server" \(not found\).*cargo install/ }).waitFor();
  await squiggle.waitFor({ state: "detached" });
  code.configure({});
  await squiggle.waitFor();
});
