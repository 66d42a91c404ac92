// Ties the server and the preview to the editor. Nothing starts until the workspace or a file uses the macro.

import * as vscode from "vscode";

import { RUST, usesComputon, workspaceUsesComputon } from "./documents";
import { Panel } from "./panel";
import { Server } from "./server";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const ours = new Server(context.extension.id, context.extensionUri, async (uri, position) => {
    panel.show(await vscode.workspace.openTextDocument(uri), position);
  });
  const panel = new Panel(context.extensionUri, ours);
  server = ours;

  const notice = (document: vscode.TextDocument | undefined) => {
    const inUse = document !== undefined && usesComputon(document);
    if (inUse) ours.start();
    if (document === vscode.window.activeTextEditor?.document) {
      void vscode.commands.executeCommand("setContext", "computon.inUse", inUse);
    }
  };
  vscode.workspace.textDocuments.forEach(notice);
  void workspaceUsesComputon().then((inUse) => {
    if (inUse) ours.start();
  });

  context.subscriptions.push(
    panel,
    ours,
    vscode.languages.registerDocumentFormattingEditProvider(RUST, ours.formatter),
    vscode.languages.registerCodeLensProvider(RUST, ours.generatedFilter),
    vscode.languages.onDidChangeDiagnostics((event) => ours.problems.changed(event.uris)),
    vscode.workspace.onWillSaveTextDocument((event) => ours.formatter.willSave(event)),
    vscode.workspace.onDidOpenTextDocument(notice),
    vscode.workspace.onDidChangeTextDocument((event) => notice(event.document)),
    vscode.window.onDidChangeActiveTextEditor((editor) => notice(editor?.document)),
    vscode.workspace.onDidChangeConfiguration(async (event) => {
      if (event.affectsConfiguration("computon.server")) await ours.restart();
    }),
    vscode.commands.registerCommand("computon.restartServer", () => ours.restart()),
    vscode.commands.registerCommand("computon.showPreview", () => {
      const editor = vscode.window.activeTextEditor;
      if (editor && usesComputon(editor.document)) panel.show(editor.document, editor.selection.active);
      else void vscode.window.showInformationMessage("Open a Rust file with a computon! block to preview it.");
    }),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
