// The preview panel: it follows the cursor, asks the server for pictures, and acts on clicks.

import * as vscode from "vscode";

import { Edits } from "./edits";
import { page } from "./page";
import type { FromPage, Memory, Position, Range, Revision, Settings, ToPage } from "./protocol";
import { type Server, usesComputon } from "./server";

/** Lets an edit reach the server first, and makes a burst of keys cost one picture. */
const DELAY_MS = 40;

const VIEW_TYPE = "computon.preview";

/** What is shown. */
interface Subject {
  document: vscode.TextDocument;
  position: Position;
  workflow?: string;
  run?: number[];
}

export class Panel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private subject: Subject | undefined;
  /** Unset until the page has loaded. */
  private settings: Settings | undefined;
  /** Where a click in the picture put the cursor. That must not switch to a sub-workflow. */
  private revealed: vscode.Selection | undefined;
  /** The edits since the last good picture. */
  private edits: Edits | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly listeners: vscode.Disposable;

  constructor(
    private readonly home: vscode.Uri,
    private readonly server: Server,
  ) {
    this.listeners = vscode.Disposable.from(
      vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
      vscode.window.onDidChangeTextEditorSelection((event) => this.follow(event.textEditor)),
      vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: (panel, memory: Memory | undefined) => this.restore(panel, memory),
      }),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (this.edits?.document === document) this.edits.add(contentChanges);
        if (this.subject?.document !== document || contentChanges.length === 0) return;
        // Units are numbered anew, so a run would mean something else.
        this.update({ ...this.subject, run: undefined });
      }),
    );
  }

  dispose(): void {
    this.listeners.dispose();
    this.panel?.dispose();
  }

  show(document: vscode.TextDocument, position: Position): void {
    if (this.panel) this.panel.reveal(undefined, true);
    else {
      const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Computon Preview", place, { retainContextWhenHidden: true }));
    }
    this.update({ document, position });
  }

  /** Brings the panel back after the window was reloaded. */
  private async restore(panel: vscode.WebviewPanel, memory: Memory | undefined): Promise<void> {
    try {
      if (!memory) throw new Error("it showed nothing");
      const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(memory.uri));
      if (this.panel) throw new Error("there is a new one already");
      this.adopt(panel);
      this.update({ document, position: memory.position, workflow: memory.workflow });
    } catch {
      // Its file is gone, or it is not needed.
      panel.dispose();
    }
  }

  private adopt(panel: vscode.WebviewPanel): void {
    const localResourceRoots = ["dist", "media"].map((folder) => vscode.Uri.joinPath(this.home, folder));
    panel.webview.options = { enableScripts: true, localResourceRoots };
    panel.webview.html = page(panel.webview, this.home);
    panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message).catch(complain));
    panel.onDidDispose(() => (this.panel = this.subject = this.settings = this.edits = undefined));
    this.panel = panel;
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (!this.subject || !editor || this.revealed?.isEqual(editor.selection)) return;
    const { document, selection } = editor;
    if (document === this.subject.document) this.update({ ...this.subject, position: selection.active });
    else if (usesComputon(document)) this.update({ document, position: selection.active });
  }

  private update(subject: Subject): void {
    this.subject = subject;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.draw(subject).catch(complain), DELAY_MS);
  }

  private async draw(subject: Subject): Promise<void> {
    if (!this.settings) return;
    const { document, workflow, run } = subject;
    const position = { line: subject.position.line, character: subject.position.character };
    const textDocument = { uri: document.uri.toString() };
    const preview = await this.server.preview({ ...this.settings, textDocument, position, workflow, run });
    if (this.subject !== subject || !this.panel) return;
    if (preview) this.panel.title = `Preview ${preview.workflow}`;
    if (preview && preview.workflow !== workflow) {
      subject.workflow = preview.workflow;
      if (run) {
        this.update({ ...subject, run: undefined });
        return;
      }
    }
    // An edit replaces the subject, so the text is still the one that was drawn.
    const revision = { uri: textDocument.uri, version: document.version };
    if (preview?.picture) this.edits = (this.edits?.document === document ? this.edits : new Edits(document)).trimmed();
    await this.panel.webview.postMessage({ preview, cursor: position, revision } satisfies ToPage);
  }

  private async receive(message: FromPage): Promise<void> {
    const subject = this.subject;
    if (!subject) return;
    switch (message.kind) {
      case "settings": {
        // The moves differ with the view and with plumbing, so a run is valid for one setting only.
        const { view, plumbing } = message.settings;
        const run = view === this.settings?.view && plumbing === this.settings.plumbing ? subject.run : undefined;
        this.settings = message.settings;
        this.update({ ...subject, run });
        return;
      }
      case "play":
        this.update({ ...subject, run: message.run });
        return;
      case "reveal":
        return this.revealInRevision(subject, message.range, message.revision);
      case "export":
        return save(subject.document, message.workflow, message.svg);
    }
  }

  /** The last good picture may be of an older text, and of another file than the subject. */
  private async revealInRevision({ document }: Subject, range: Range, { uri, version }: Revision): Promise<void> {
    if (document.uri.toString() === uri && document.version === version) return this.reveal(document, range);
    const edits = this.edits;
    const moved = edits?.document.uri.toString() === uri ? edits.follow(range, version) : undefined;
    if (edits && moved) await this.reveal(edits.document, moved);
  }

  private async reveal(document: vscode.TextDocument, { start, end }: Range): Promise<void> {
    this.revealed = new vscode.Selection(end.line, end.character, start.line, start.character);
    const visible = vscode.window.visibleTextEditors.find((editor) => editor.document === document);
    const editor = await vscode.window.showTextDocument(document, visible?.viewColumn ?? vscode.ViewColumn.One);
    editor.selection = this.revealed;
    editor.revealRange(this.revealed, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  }
}

async function save(source: vscode.TextDocument, workflow: string, svg: string): Promise<void> {
  const defaultUri = source.isUntitled ? undefined : vscode.Uri.joinPath(source.uri, "..", `${workflow}.svg`);
  const target = await vscode.window.showSaveDialog({ defaultUri, filters: { SVG: ["svg"] } });
  if (target) await vscode.workspace.fs.writeFile(target, Buffer.from(svg));
}

function complain(error: unknown): void {
  void vscode.window.showErrorMessage(`Computon preview: ${error instanceof Error ? error.message : String(error)}`);
}
