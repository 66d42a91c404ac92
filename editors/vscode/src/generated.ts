// Keeps rust-analyzer from speaking of generated code at the names that a block declares: a lens of "12 implementations",
// and a hover with each struct and trait that is made from the name.
//
// The macro can't prevent that. It comes with each name that rust-analyzer can trace to the file, and F12 needs that
// same trace. So it is taken out of the answers of the client that rust-analyzer's extension exports.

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

/** A `type` line and a `context` name plain Rust. */
const PLAIN: SymbolKind[] = [SymbolKind.TypeParameter, SymbolKind.Object];

export class GeneratedFilter implements vscode.CodeLensProvider {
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
    const { provideCodeLenses, provideHover } = middleware;
    middleware.provideCodeLenses = async (document, token, next) => {
      const lenses = await (provideCodeLenses ? provideCodeLenses(document, token, next) : next(document, token));
      const names = await this.declaredNames(document);
      return lenses?.filter((lens) => !names.some((name) => name.contains(lens.range)));
    };
    middleware.provideHover = async (document, position, token, next) => {
      const names = await this.declaredNames(document);
      if (names.some((name) => name.contains(position))) return undefined;
      return provideHover ? provideHover(document, position, token, next) : next(document, position, token);
    };
  }

  /** The names of the document's steps, signals and workflows. */
  private async declaredNames(document: vscode.TextDocument): Promise<vscode.Range[]> {
    const client = usesComputon(document) ? await this.client() : undefined;
    if (!client) return [];
    const textDocument = client.code2ProtocolConverter.asTextDocumentIdentifier(document);
    // Whatever goes wrong on our side, rust-analyzer must still answer.
    const symbols = await client.sendRequest(DocumentSymbolRequest.type, { textDocument }).catch(() => null);
    return ((symbols ?? []) as DocumentSymbol[])
      .filter(({ kind }) => !PLAIN.includes(kind))
      .map(({ selectionRange }) => client.protocol2CodeConverter.asRange(selectionRange));
  }
}
