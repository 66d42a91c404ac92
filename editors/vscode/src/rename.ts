// Takes every rename in Rust, so that none reaches a block unchecked.
//
// VS Code asks the provider that registered last, and hands a refusal on to the next one. So this one keeps
// registering anew, asks rust-analyzer itself where the name is not ours, and refuses with an empty edit.

import * as vscode from "vscode";
import {
  type LanguageClient,
  type Location,
  PrepareRenameRequest,
  RenameRequest,
  type WorkspaceEdit,
} from "vscode-languageclient/node";

import { RUST } from "./documents";

/** rust-analyzer can restart at any time, and no event says so. */
const RENEWAL_MS = 1000;

/** How many definitions are asked for at a time. */
const BATCH = 16;

export class Renamer implements vscode.Disposable {
  /** The latest registrations. One that has just been replaced may still have a request on its way. */
  private recent: vscode.Disposable[] = [];
  /** The registration whose rename has started. Without it, VS Code would go on with rust-analyzer. */
  private inUse: vscode.Disposable | undefined;
  private readonly timer = setInterval(() => this.renew(), RENEWAL_MS);
  private readonly listener = vscode.window.onDidChangeActiveTextEditor(() => this.renew());
  private delegations = 0;

  constructor(private readonly client: () => Promise<LanguageClient | undefined>) {
    this.renew();
  }

  dispose(): void {
    clearInterval(this.timer);
    for (const each of [this.listener, this.inUse, ...this.recent]) each?.dispose();
  }

  /** Whether the editor is being asked on our behalf, and so our own providers must keep silent. */
  get isDelegating(): boolean {
    return this.delegations > 0;
  }

  /** The request `computon/definitions`. */
  async definitions(client: LanguageClient, words: Location[]): Promise<Location[][]> {
    const define = async (word: Location): Promise<Location[]> => {
      const { uri, range } = client.protocol2CodeConverter.asLocation(word);
      const found = await this.delegate<(vscode.Location | vscode.LocationLink)[]>(
        "vscode.executeDefinitionProvider",
        uri,
        range.start,
      );
      return found.map((each) => client.code2ProtocolConverter.asLocation(nameOf(each)));
    };
    const answers: Location[][] = [];
    for (let start = 0; start < words.length; start += BATCH) {
      answers.push(...(await Promise.all(words.slice(start, start + BATCH).map(define))));
    }
    return answers;
  }

  private renew(): void {
    const registration = vscode.languages.registerRenameProvider(RUST, {
      prepareRename: (document, position) => {
        if (this.isDelegating) return undefined;
        const earlier = this.inUse;
        this.inUse = registration;
        if (earlier) this.retire(earlier);
        return this.prepare(document, position);
      },
      provideRenameEdits: (document, position, name) =>
        this.isDelegating ? undefined : this.rename(document, position, name).catch(refuse),
    });
    this.recent.push(registration);
    for (const old of this.recent.splice(0, this.recent.length - 3)) this.retire(old);
  }

  private retire(registration: vscode.Disposable): void {
    if (registration !== this.inUse && !this.recent.includes(registration)) registration.dispose();
  }

  private async delegate<T>(command: string, ...parameters: unknown[]): Promise<T> {
    this.delegations += 1;
    try {
      return await vscode.commands.executeCommand<T>(command, ...parameters);
    } finally {
      this.delegations -= 1;
    }
  }

  private async prepare(document: vscode.TextDocument, position: vscode.Position) {
    const client = await this.client();
    if (!client) return undefined;
    try {
      const place = client.code2ProtocolConverter.asTextDocumentPositionParams(document, position);
      const ours = await client.sendRequest(PrepareRenameRequest.type, place);
      if (ours && "start" in ours) return client.protocol2CodeConverter.asRange(ours);
      type Prepared = { range: vscode.Range; placeholder: string } | undefined;
      return await this.delegate<Prepared>("vscode.prepareRename", document.uri, position);
    } catch {
      // To fail here would hand the whole rename to the next provider. The rename itself gives the reason.
      return document.getWordRangeAtPosition(position);
    }
  }

  private async rename(document: vscode.TextDocument, position: vscode.Position, newName: string) {
    const client = await this.client();
    if (!client) return undefined;
    const place = client.code2ProtocolConverter.asTextDocumentPositionParams(document, position);
    const ours = await client.sendRequest(RenameRequest.type, { ...place, newName });
    if (ours) return client.protocol2CodeConverter.asWorkspaceEdit(ours);

    const theirs = await this.delegate<vscode.WorkspaceEdit | undefined>(
      "vscode.executeDocumentRenameProvider",
      document.uri,
      position,
      newName,
    );
    if (!theirs) throw new Error("nothing here can be renamed");
    const converter = client.code2ProtocolConverter;
    const documentChanges = theirs.entries().map(([uri, edits]) => ({
      textDocument: { uri: converter.asUri(uri), version: null },
      edits: edits.map((edit) => converter.asTextEdit(edit)),
    }));
    const params = { textDocument: place.textDocument, edit: { documentChanges } };
    const amended = await client.sendRequest<WorkspaceEdit | null>("computon/reviewRename", params);
    return amended ? client.protocol2CodeConverter.asWorkspaceEdit(amended) : theirs;
  }
}

function nameOf(definition: vscode.Location | vscode.LocationLink): vscode.Location {
  if ("uri" in definition) return definition;
  return new vscode.Location(definition.targetUri, definition.targetSelectionRange ?? definition.targetRange);
}

function refuse(error: unknown): vscode.WorkspaceEdit {
  const reason = error instanceof Error ? error.message : String(error);
  void vscode.window.showErrorMessage(`Nothing was renamed: ${reason}`);
  return new vscode.WorkspaceEdit();
}
