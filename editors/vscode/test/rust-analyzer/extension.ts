// Attaches the real rust-analyzer. Its own extension is in no registry that the tests can reach.
// This one has the same id, and also exports a client that is new after each start.

import * as vscode from "vscode";
import { LanguageClient, type StaticFeature } from "vscode-languageclient/node";

const experimental: StaticFeature = {
  fillClientCapabilities: (capabilities) => {
    // Without this command, the server sends no lenses of implementations.
    const commands = ["rust-analyzer.showReferences"];
    capabilities.experimental = { serverStatusNotification: true, commands: { commands } };
  },
  initialize: () => undefined,
  getState: () => ({ kind: "static" }),
  clear: () => undefined,
};

export function activate(context: vscode.ExtensionContext): { client?: LanguageClient } {
  const api: { client?: LanguageClient } = {};
  const status = vscode.window.createStatusBarItem();
  const start = async () => {
    status.text = "rust-analyzer is starting";
    status.show();
    await api.client?.dispose();
    const client = new LanguageClient(
      "rust-analyzer",
      { command: process.env.RUST_ANALYZER ?? "rust-analyzer" },
      {
        documentSelector: [{ scheme: "file", language: "rust" }],
        initializationOptions: { cachePriming: { enable: false } },
        middleware: {},
      },
    );
    client.registerFeature(experimental);
    client.onNotification("experimental/serverStatus", ({ quiescent }: { quiescent: boolean }) => {
      status.text = quiescent ? "rust-analyzer is ready" : "rust-analyzer is busy";
    });
    api.client = client;
    await client.start();
  };
  context.subscriptions.push(vscode.commands.registerCommand("test.startRustAnalyzer", start));
  return api;
}
