// Finds, starts and asks the language server.

import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient, type Location, type Middleware } from "vscode-languageclient/node";

import { RUST } from "./documents";
import { Formatter } from "./formatter";
import { GeneratedFilter } from "./generated";
import { Problems } from "./problems";
import type { Position, Preview, PreviewParams } from "./protocol";
import { Renamer } from "./rename";
import { rustAnalyzer } from "./rust-analyzer";

export { usesComputon } from "./documents";

const PROGRAM = process.platform === "win32" ? "computon-lsp.exe" : "computon-lsp";
const PATH_SETTING = "computon.server.path";

export class Server {
  /** Unset until it is needed. It resolves to nothing if the server could not be run. */
  private client: Promise<LanguageClient | undefined> | undefined;
  private log: vscode.LogOutputChannel | undefined;
  private renamer: Renamer | undefined;
  readonly problems = new Problems();
  readonly generatedFilter = new GeneratedFilter(() => this.running());
  readonly formatter: Formatter;

  constructor(
    extensionId: string,
    private readonly home: vscode.Uri,
    private readonly openPreview: (uri: vscode.Uri, position: Position) => Promise<void>,
  ) {
    this.formatter = new Formatter(extensionId, () => this.running());
  }

  start(): void {
    this.client ??= this.launch();
    this.renamer ??= new Renamer(() => this.running());
  }

  dispose(): void {
    this.renamer?.dispose();
  }

  private async running(): Promise<LanguageClient | undefined> {
    const client = await this.client;
    return client?.isRunning() ? client : undefined;
  }

  async stop(): Promise<void> {
    const client = await this.client;
    if (client?.isRunning()) await client.dispose();
    this.problems.clear();
  }

  async restart(): Promise<void> {
    const launch = () => this.launch();
    this.client = this.stop().then(launch, launch);
    this.start();
    await this.client;
  }

  async preview(params: PreviewParams): Promise<Preview | null> {
    const client = await this.client;
    if (!client) throw new Error("the server is not running");
    return client.sendRequest<Preview | null>("computon/preview", params);
  }

  private async launch(): Promise<LanguageClient | undefined> {
    const command = this.command();
    try {
      // The client's own report of a failed start does not say what to do.
      await promisify(execFile)(command, ["--version"], { timeout: 10_000 });
      this.log ??= vscode.window.createOutputChannel("Computon", { log: true });
      const options = {
        documentSelector: RUST,
        initializationOptions: { asksRust: true },
        middleware: this.middleware(),
        outputChannel: this.log,
      };
      const client = new LanguageClient("computon", "Computon", { command }, options);
      client.onRequest("computon/definitions", async ({ words }: { words: Location[] }) =>
        this.renamer?.definitions(client, words),
      );
      await client.start();
      return client;
    } catch (error) {
      void explainFailure(command, error);
      return undefined;
    }
  }

  private command(): string {
    const chosen = vscode.workspace.getConfiguration().get(PATH_SETTING, "").trim();
    const bundled = vscode.Uri.joinPath(this.home, "bin", PROGRAM).fsPath;
    return chosen.replace(/^~(?=[/\\])/, homedir()) || (existsSync(bundled) ? bundled : PROGRAM);
  }

  private middleware(): Middleware {
    return {
      handleDiagnostics: (uri, diagnostics, next) => this.problems.found(uri, diagnostics, next),
      provideDocumentFormattingEdits: (document, options) =>
        this.formatter.provideDocumentFormattingEdits(document, options),
      // The renamer asks the server itself.
      prepareRename: () => undefined,
      provideRenameEdits: () => undefined,
      provideDefinition: (document, position, token, next) =>
        this.renamer?.isDelegating ? undefined : next(document, position, token),
      // The server would open a browser.
      executeCommand: (command, args, next): unknown => {
        if (command !== "computon.openPreview") return next(command, args);
        const [uri, position] = args as [string, Position];
        return this.openPreview(vscode.Uri.parse(uri), position);
      },
      // VS Code takes a file's semantic tokens from one server only, and ours cover only the blocks.
      provideDocumentSemanticTokens: (document, token, next) => (rustAnalyzer() ? null : next(document, token)),
    };
  }
}

async function explainFailure(command: string, error: unknown): Promise<void> {
  const { code, message } = error as NodeJS.ErrnoException;
  const choice = await vscode.window.showErrorMessage(
    `Computon could not run "${command}" (${code === "ENOENT" ? "not found" : message}). ` +
      `In a checkout of Computon, run "cargo install --path computon-lsp". Then clear ${PATH_SETTING} or set it to the server's path.`,
    "Open Settings",
    "Try Again",
  );
  if (choice === "Open Settings") await vscode.commands.executeCommand("workbench.action.openSettings", PATH_SETTING);
  if (choice === "Try Again") await vscode.commands.executeCommand("computon.restartServer");
}
