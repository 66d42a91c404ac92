// Attaches the real rust-analyzer. Its own extension is in no registry that the tests can reach.

import * as vscode from "vscode";
import { LanguageClient, type StaticFeature } from "vscode-languageclient/node";

const reportsStatus: StaticFeature = {
  fillClientCapabilities: (capabilities) => (capabilities.experimental = { serverStatusNotification: true }),
  initialize: () => undefined,
  getState: () => ({ kind: "static" }),
  clear: () => undefined,
};

export function activate(context: vscode.ExtensionContext): void {
  const status = vscode.window.createStatusBarItem();
  const client = new LanguageClient(
    "rust-analyzer",
    { command: process.env.RUST_ANALYZER ?? "rust-analyzer" },
    {
      documentSelector: [{ scheme: "file", language: "rust" }],
      initializationOptions: { cachePriming: { enable: false } },
    },
  );
  client.registerFeature(reportsStatus);
  client.onNotification("experimental/serverStatus", ({ quiescent }: { quiescent: boolean }) => {
    status.text = quiescent ? "rust-analyzer is ready" : "rust-analyzer is busy";
    status.show();
  });
  context.subscriptions.push(vscode.commands.registerCommand("test.startRustAnalyzer", () => client.start()));
}
