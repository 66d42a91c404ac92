// What a user does in VS Code with the real rust-analyzer beside our extension.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";

import { endOf, eventually, SAMPLE, Workbench } from "./workbench";

const LIB = "src/lib.rs";
const TILL = "tests/till.rs";
const RESULTS = resolve("../../target/editors");

let code: Workbench;

before(async () => {
  const folder = execFileSync("../sample/copy", { encoding: "utf8" }).trim();
  code = await Workbench.start(undefined, { folder, extension: packageRustAnalyzer() });
  await code.command("Start rust-analyzer");
  await code.page.getByText("rust-analyzer is ready").waitFor();
});
after(() => code.stop());

function packageRustAnalyzer(): string {
  const cwd = join(RESULTS, "rust-analyzer");
  mkdirSync(cwd, { recursive: true });
  cpSync("test/rust-analyzer/package.json", join(cwd, "package.json"));
  const bundle = ["--bundle", "--platform=node", "--external:vscode", "--log-level=error", `--outdir=${cwd}`];
  execFileSync("node_modules/.bin/esbuild", ["test/rust-analyzer/extension.ts", ...bundle]);
  const lenient = ["--no-dependencies", "--allow-missing-repository", "--skip-license"];
  execFileSync(resolve("node_modules/.bin/vsce"), ["package", ...lenient, "--out", "test.vsix"], { cwd });
  return join(cwd, "test.vsix");
}

/** A test that leaves a screenshot in `target/editors/` if it fails. */
function scenario(name: string, body: () => Promise<void>): void {
  test(name, async () => {
    try {
      await body();
    } catch (error) {
      await code.page.screenshot({ path: join(RESULTS, `${name}.png`) });
      throw error;
    } finally {
      await code.page.keyboard.press("Escape");
    }
  });
}

const saved = (file: string) => readFileSync(join(code.project, file), "utf8");
const activeTab = (file: string) => code.page.locator(".tab.active", { hasText: file.replace(/.*\//, "") });

/** Opens a saved file, with the cursor at the `$0` of a part of its text. */
async function open(file: string, marked: string): Promise<void> {
  if ((await activeTab(file).count()) === 0) {
    await code.quickOpen(file, code.page.getByText(file.replace(/.*\//, "")));
  }
  await activeTab(file).click();
  const start = saved(file).indexOf(marked.replace("$0", ""));
  assert.notEqual(start, -1, `${file} has no ${marked}`);
  await code.goTo(endOf(saved(file).slice(0, start + marked.indexOf("$0"))));
}

async function saveAll(): Promise<void> {
  await code.command("File: Save All Files");
  await code.page.locator(".tab.dirty").first().waitFor({ state: "detached" });
}

/** Presses F2, and gives the reason if nothing was renamed. */
async function tryRename(file: string, marked: string, name: string): Promise<string | undefined> {
  await open(file, marked);
  await code.page.keyboard.press("F2");
  await code.page.locator(".rename-input:focus").fill(name);
  await code.page.keyboard.press("Enter");
  const refusal = code.page.locator(".notification-toast", { hasText: "Nothing was renamed" });
  await refusal.or(code.editor.locator(".view-line", { hasText: name })).first().waitFor();
  if ((await refusal.count()) === 0) return undefined;
  const reason = await refusal.locator(".notification-list-item-message").innerText();
  await code.command("Notifications: Clear All Notifications");
  return reason;
}

async function rename(file: string, marked: string, name: string, expected: Record<string, string>): Promise<void> {
  // While rust-analyzer takes in a saved file, it may give no answer, and then nothing is renamed.
  await eventually(async () => assert.equal(await tryRename(file, marked, name), undefined));
  await saveAll();
  for (const [path, text] of Object.entries(expected)) {
    await eventually(() => assert.ok(saved(path).includes(text), `no ${text} in\n${saved(path)}`));
  }
  execFileSync("cargo", ["check", "--quiet", "--all-targets"], { cwd: code.project });
}

async function isRefused(): Promise<void> {
  const text = saved(TILL);
  await open(TILL, "fn pay($0due");
  await code.page.keyboard.press("F2");
  await code.page.locator(".rename-input:focus").fill("amount");
  await code.page.keyboard.press("Enter");
  await code.page.locator(".notification-toast", { hasText: "other values would be read" }).waitFor();
  await code.command("Notifications: Clear All Notifications");
  await saveAll();
  assert.equal(saved(TILL), text);
}

/** Saves the sample as it was, for the next test. */
async function restore(): Promise<void> {
  await code.write(SAMPLE);
  await saveAll();
}

/** Asks for completions at the `$0` of the sample until one is offered, and gives all that are shown. */
async function completions(text: string, awaited: string): Promise<string[]> {
  await code.write(text);
  const rows = code.page.locator(".suggest-widget .monaco-list-row .label-name");
  await code.summon("Control+Space", rows.filter({ hasText: awaited }).first());
  const shown = await rows.allInnerTexts();
  await code.page.keyboard.press("Escape");
  return shown;
}

scenario("a condition that is half typed completes, and hovers and leads to a field", async () => {
  await completions(SAMPLE.replace("total > LIMIT { approve }", "order.$0"), "prices");

  await code.write(SAMPLE.replace("total > LIMIT", "order.pri$0ces.len() >"));
  await code.command("Show or Focus Hover");
  await code.page.locator(".monaco-hover:visible", { hasText: /prices:\sVec<u32/ }).waitFor();
  await code.page.keyboard.press("Escape");
  await code.page.keyboard.press("F12");
  await eventually(async () => assert.equal(await code.cursor(), endOf(SAMPLE.slice(0, SAMPLE.indexOf("prices: Vec")))));
  await restore();
});

scenario("a let and an argument complete, and no generated name is offered", async () => {
  await completions(SAMPLE.replace("|> charge", "|> let n = order.pr$0 |> charge"), "prices");
  await completions(SAMPLE.replace("|> charge", "|> charge(total.saturating_$0)"), "saturating_add");
  const functions = await completions(SAMPLE.replace("Checkout::run(", "Checkout::$0("), "run_under");
  assert.doesNotMatch(functions.join(), /__/);
  await restore();
});

scenario("a typo is listed once after a save, and keeps its quick fix", async () => {
  await code.write(SAMPLE.replace("|> charge", "|> chr$0age"));
  await saveAll();
  await code.command("View: Toggle Problems");
  const problems = code.page.locator(".markers-panel .marker-message-line", { hasText: /\S/ });
  await problems.filter({ hasText: "[unknown-name]" }).waitFor();
  const errors = code.page.locator(".markers-panel .marker-icon.error");
  await eventually(async () => assert.equal(await errors.count(), 1));
  await code.command("View: Toggle Problems");

  await open(LIB, "chr$0age");
  await code.summon("Control+.", code.page.locator(".action-widget .focused", { hasText: "`charge`" }));
  await code.page.keyboard.press("Enter");
  await eventually(async () => assert.doesNotMatch(await code.shown(), /chrage\s*$/m));
  await restore();
});

scenario("Format Document and format on save tidy the block and the Rust around it", async () => {
  const untidy = SAMPLE.replace("total >> approve", "total>>approve").replace("iter().sum()", "iter( ) .sum()");
  await code.write(untidy.replace("const LIMIT", "const   LIMIT").replace("fn total", "$0fn total"));
  await code.command("Format Document");
  await eventually(async () => assert.match(await code.shown(), /iter\(\)\.sum/));
  await saveAll();
  assert.equal(saved(LIB), SAMPLE);

  // A file without a block is passed on to rust-analyzer.
  await code.write("fn  plain( ) {$0}\n");
  await code.command("Format Document");
  await eventually(async () => assert.match(await code.shown(), /fn plain\(\) \{\}/));

  // With rust-analyzer as the chosen formatter, too.
  const theirs = { "editor.defaultFormatter": "rust-lang.rust-analyzer" };
  code.configure({ "editor.formatOnSave": true, "[rust]": theirs });
  await eventually(async () => {
    await code.write(untidy);
    await saveAll();
    assert.equal(saved(LIB), SAMPLE);
  });
  code.configure({});
});

scenario("F12 on an extern workflow goes straight to its declaration", async () => {
  await open(TILL, "shop::Check$0out(order");
  await code.page.keyboard.press("F12");
  await activeTab(LIB).waitFor();
  await eventually(async () => assert.equal(await code.cursor(), endOf(SAMPLE.slice(0, SAMPLE.indexOf("Checkout =")))));
});

scenario("renames are safe when rust-analyzer started last", async () => {
  await isRefused();
  await rename(LIB, "workflow $0Checkout", "Purchase", { [TILL]: "shop::PurchaseInput {" });
  await rename(TILL, "all[0].$0receipt", "invoice", { [LIB]: "-> (invoice: String);" });
  await rename(LIB, "\nfn $0reserve", "put_aside", { [LIB]: "-> (hold: Hold) = put_aside;" });
});

scenario("renames are safe when ours started last", async () => {
  await code.command("Computon: Restart Server");
  await isRefused();
  await rename(TILL, "($0tax(&50)", "levy", { [TILL]: "price |> levy |> record" });
  await rename(TILL, "status().$0due", "owed", { [TILL]: "#[status(owed)]" });
  await rename(TILL, "signal $0tip", "gratuity", { [TILL]: "send(GratuitySignal { gratuity: 5 })" });
  await rename(LIB, "struct $0Hold", "Ticket", { [LIB]: "fn ship(hold: Ticket) -> (parcel" });
});

scenario("rust-analyzer's lenses and hovers keep to plain Rust, also after a restart", async () => {
  // The last line and the step count only when the block is expanded, and then the block has its lenses too.
  await code.write(`computon::computon! {
    context Plain;
    type Alias = Plain;
    fn serve(&self) {}
    signal tip -> u32;
    pub workflow Table = serve |> tip;
}

pub struct Plain;
impl Alias {}
$0`);
  const lenses = code.editor.locator(".codelens-decoration a", { hasText: "implementation" });
  const areShown = (expected: RegExp) =>
    eventually(async () => assert.match((await lenses.allInnerTexts()).join(), expected));
  await areShown(/^2\simplementations$/);

  await code.command("Start rust-analyzer");
  await code.page.getByText(/rust-analyzer is (starting|busy)/).waitFor();
  await activeTab(LIB).click();
  await code.page.keyboard.insertText("impl Alias {}");
  await areShown(/^3\simplementations$/);

  const hovered = async (place: string, awaited: RegExp) => {
    await code.page.keyboard.press("Escape");
    await code.goTo(place);
    await code.command("Show or Focus Hover");
    const hover = code.page.locator(".monaco-hover:visible", { hasText: awaited });
    await eventually(async () => assert.doesNotMatch(await hover.innerText(), /Loading/));
    return hover.innerText();
  };
  await hovered("9:13", /struct\sPlain/);
  assert.doesNotMatch(await hovered("6:19", /deadlock-free/), /struct/);
});
