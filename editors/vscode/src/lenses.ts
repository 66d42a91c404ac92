// Hides rust-analyzer's lenses above workflows and signals, where "12 implementations" counts generated code.
//
// The macro can't prevent them: rust-analyzer puts a lens on each struct whose name it can trace to the file, and F12
// needs that same trace. So they are taken out of the answers of the client that its extension exports.

import * as vscode from "vscode";
import {
  type DocumentSymbol,
  DocumentSymbolRequest,
  type LanguageClient,
  type Middleware,
  SymbolKind,
} from "vscode-languageclient/node";

import { usesComputon } from "./documents";
import { rustAnalyzer } from "./rust-analyzer";

export class LensFilter implements vscode.CodeLensProvider {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  private filtered: Middleware | undefined;

  constructor(private readonly client: () => Promise<LanguageClient | undefined>) {}

  /** It has none. A restart gives rust-analyzer a new client, and being asked for lenses is the only sign of that. */
  provideCodeLenses(): vscode.CodeLens[] {
    const extension = rustAnalyzer();
    const middleware = extension?.isActive ? extension.exports?.client?.middleware : undefined;
    if (middleware && middleware !== this.filtered) {
      this.filter(middleware);
      this.filtered = middleware;
      this.changed.fire();
    }
    return [];
  }

  private filter(middleware: Middleware): void {
    const theirs = middleware.provideCodeLenses;
    middleware.provideCodeLenses = async (document, token, next) => {
      const lenses = await (theirs ? theirs(document, token, next) : next(document, token));
      // Whatever goes wrong on our side, their lenses must still show.
      const names = await this.generatedTypes(document).catch((): vscode.Range[] => []);
      return lenses?.filter((lens) => !names.some((name) => name.contains(lens.range)));
    };
  }

  /** The names of the document's workflows and signals. */
  private async generatedTypes(document: vscode.TextDocument): Promise<vscode.Range[]> {
    const client = usesComputon(document) ? await this.client() : undefined;
    if (!client) return [];
    const textDocument = client.code2ProtocolConverter.asTextDocumentIdentifier(document);
    const symbols = await client.sendRequest(DocumentSymbolRequest.type, { textDocument });
    return ((symbols ?? []) as DocumentSymbol[])
      .filter(({ kind }) => kind === SymbolKind.Struct || kind === SymbolKind.Event)
      .map(({ selectionRange }) => client.protocol2CodeConverter.asRange(selectionRange));
  }
}
