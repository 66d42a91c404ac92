// Format Document and format on save.
//
// VS Code runs one formatter for a language, and the extension makes itself the default for Rust. It passes a file
// without blocks on to the next formatter. Where the user has chosen another, it formats the blocks on save.

import * as vscode from "vscode";
import { DocumentFormattingRequest, type LanguageClient } from "vscode-languageclient/node";

import { usesComputon } from "./documents";

type Edits = vscode.TextEdit[] | undefined;

export class Formatter implements vscode.DocumentFormattingEditProvider {
  /** The documents that the other formatters are being asked about. */
  private readonly delegated = new Set<vscode.TextDocument>();

  constructor(
    private readonly extensionId: string,
    private readonly client: () => Promise<LanguageClient | undefined>,
  ) {}

  async provideDocumentFormattingEdits(document: vscode.TextDocument, options: vscode.FormattingOptions) {
    if (this.delegated.has(document)) return undefined;
    const ours = await this.ask(document, false);
    if (ours) return ours;
    this.delegated.add(document);
    try {
      return await vscode.commands.executeCommand<Edits>("vscode.executeFormatDocumentProvider", document.uri, options);
    } finally {
      this.delegated.delete(document);
    }
  }

  willSave(event: vscode.TextDocumentWillSaveEvent): void {
    const settings = vscode.workspace.getConfiguration("editor", event.document);
    const isWanted = settings.get("formatOnSave") === true && event.reason !== vscode.TextDocumentSaveReason.AfterDelay;
    if (isWanted && settings.get("defaultFormatter") !== this.extensionId) {
      event.waitUntil(this.ask(event.document, true).then((edits) => edits ?? []));
    }
  }

  private async ask(document: vscode.TextDocument, blocksOnly: boolean): Promise<Edits> {
    const client = usesComputon(document) ? await this.client() : undefined;
    if (!client) return undefined;
    const textDocument = client.code2ProtocolConverter.asTextDocumentIdentifier(document);
    // The project's `rustfmt.toml` decides the first two.
    const options = { tabSize: 4, insertSpaces: true, blocksOnly };
    const edits = await client.sendRequest(DocumentFormattingRequest.type, { textDocument, options });
    return client.protocol2CodeConverter.asTextEdits(edits);
  }
}
