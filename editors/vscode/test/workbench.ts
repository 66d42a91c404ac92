// Real VS Code with the packaged extension: code-server on loopback, driven through Chromium.

import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type FrameLocator, type Locator, type Page } from "playwright-core";

/** Only there to turn a hang into a failure. */
const PATIENCE_MS = 120_000;

export const SAMPLE = readFileSync("../sample/src/lib.rs", "utf8");

export const DEADLOCK = `computon! {
    fn pack();
    fn label();
    fn refund();
    fn notify();

    workflow $0Stuck =
        ((pack + label) >> join)
        ? ((refund + notify) >> join);
}`;

const SETTINGS = {
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.stickyScroll.enabled": false,
  "files.autoSave": "off",
  "workbench.colorTheme": "Light Modern",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};

/** Tries until `check` stops throwing. */
export async function eventually(check: () => unknown): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      await check();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(100);
  }
}

export class Workbench {
  readonly preview: FrameLocator;

  private constructor(
    readonly page: Page,
    readonly project: string,
    private readonly home: string,
    private readonly browser: Browser,
    private readonly server: ChildProcess,
  ) {
    this.preview = page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  /** Opens a copy of the sample's source, or else the package in a `folder`, perhaps with one more extension. */
  static async start(
    viewport = { width: 1400, height: 900 },
    { folder, extension }: { folder?: string; extension?: string } = {},
  ): Promise<Workbench> {
    const home = mkdtempSync(join(tmpdir(), "computon-vscode-"));
    const project = folder ?? join(home, "shop");
    if (!folder) cpSync("../sample/src", project, { recursive: true });
    writeSettings(join(home, "code-server", "User"), SETTINGS);
    writeSettings(join(project, ".vscode"), {});
    const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
    const extensions = ["--extensions-dir", join(home, "extensions")];
    const packages = ["computon.vsix", extension].flatMap((path) => (path ? ["--install-extension", path] : []));
    execFileSync("code-server", [...extensions, ...packages], { env });

    const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
    const browser = await chromium.launch({ executablePath });
    const quiet = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
    const options = ["--bind-addr", "127.0.0.1:0", "--auth", "none", ...quiet, ...extensions];
    const server = spawn("code-server", options, { env, detached: true, stdio: ["ignore", "pipe", "ignore"] });
    const page = await browser.newPage({ viewport, permissions: ["clipboard-read", "clipboard-write"] });
    const workbench = new Workbench(page, project, home, browser, server);
    try {
      let address: string | undefined;
      createInterface(server.stdout).on("line", (line) => (address ??= /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0]));
      await eventually(() => assert.ok(address, "code-server names no address"));
      page.setDefaultTimeout(PATIENCE_MS);
      await page.goto(`${String(address)}/?folder=${project}`);
      if (folder) await page.getByRole("treeitem", { name: "src", exact: true }).click();
      await page.getByRole("treeitem", { name: "lib.rs" }).dblclick();
      await workbench.lens("Preview").waitFor();
      return workbench;
    } catch (error) {
      await workbench.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    await this.browser.close();
    if (this.server.pid !== undefined && this.server.exitCode === null) {
      // The whole group, which has the extension host and the language server in it.
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    rmSync(this.home, { recursive: true, maxRetries: 5 });
  }

  /** Replaces the project's settings. */
  configure(settings: object): void {
    writeSettings(join(this.project, ".vscode"), settings);
  }

  get editor(): Locator {
    return this.page.locator(".editor-instance .monaco-editor").first();
  }

  lens(text: string): Locator {
    return this.editor.locator(".codelens-decoration a", { hasText: text }).first();
  }

  /** Runs a command by its title. */
  async command(title: string): Promise<void> {
    await this.quickOpen(`>${title}`, this.page.getByText(title, { exact: true }));
  }

  /** Types into the quick-open box, and presses Enter once the first row has what is `wanted`. */
  async quickOpen(text: string, wanted: Locator): Promise<void> {
    const input = this.page.locator(".quick-input-box input");
    const timeout = 5000;
    // The box closes when it loses the focus, which an earlier click or command can take at any moment.
    await eventually(async () => {
      if (!(await input.isVisible())) await this.page.keyboard.press("F1");
      await input.fill(text, { timeout });
      await this.page.locator(".quick-input-list .focused", { has: wanted }).waitFor({ timeout });
      await input.press("Enter", { timeout });
    });
  }

  /** Presses a key until its widget shows. A late change of the settings or the focus closes one. */
  async summon(key: string, widget: Locator): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press(key);
      await widget.waitFor({ timeout: 10_000 });
    });
  }

  /** Replaces the text of the file, and leaves the cursor at its `$0`. */
  async write(text: string): Promise<void> {
    await this.page.locator(".tab", { hasText: "lib.rs" }).click();
    await this.page.evaluate((copied) => navigator.clipboard.writeText(copied), text.replace("$0", ""));
    await this.page.keyboard.press("Control+A");
    await this.page.keyboard.press("Control+V");
    // Selecting all puts the cursor at the end too, and a paste that is under way is dropped if the cursor moves.
    await eventually(async () => {
      assert.equal(await this.cursor(), endOf(text.replace("$0", "")));
      assert.doesNotMatch(await this.position(), /selected/);
    });
    await this.goTo(endOf(text.split("$0")[0] ?? ""));
  }

  /** Moves the cursor to a `line:column`. */
  async goTo(target: string): Promise<void> {
    await this.quickOpen(`:${target}`, this.page.getByText(`line ${target.replace(/:.*/, "")}`));
    await eventually(async () => assert.equal(await this.cursor(), target));
  }

  /** What the status bar says of the cursor and the selection. */
  private position(): Promise<string> {
    return this.page.locator('[id="status.editor.selection"]').innerText({ timeout: 2000 });
  }

  /** The cursor as `line:column`. */
  async cursor(): Promise<string> {
    const status = await this.position();
    return /Ln (\d+), Col (\d+)/.exec(status)?.slice(1).join(":") ?? status;
  }

  /** The text of the lines on screen, with their inlay hints. */
  async shown(): Promise<string> {
    return (await this.editor.locator(".view-line").allInnerTexts()).join("\n").replace(/[^\S\n]/g, " ");
  }

  /** A step in the preview. */
  step(name: string): Locator {
    return this.preview.locator(".c-unit", { has: this.preview.locator(`.c-name:text-is("${name}")`) });
  }
}

/** The end of a text as `line:column`. */
export function endOf(text: string): string {
  const lines = text.split("\n");
  return `${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}

function writeSettings(folder: string, settings: object): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "settings.json"), JSON.stringify(settings));
}
