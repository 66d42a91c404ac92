// Lists a mistake once. After a save, `cargo check` reports what the server has already, and then ours is held back.
// Its quick fixes stay, since the server offers them by place.

import * as vscode from "vscode";

type Publish = (uri: vscode.Uri, diagnostics: vscode.Diagnostic[]) => void;

interface Entry {
  all: vscode.Diagnostic[];
  shown: vscode.Diagnostic[];
  publish: Publish;
}

export class Problems {
  private readonly byFile = new Map<string, Entry>();

  /** Takes what the server has found in a file. */
  found(uri: vscode.Uri, all: vscode.Diagnostic[], publish: Publish): void {
    const shown = withoutEchoes(uri, all);
    if (all.length > 0) this.byFile.set(uri.toString(), { all, shown, publish });
    else this.byFile.delete(uri.toString());
    publish(uri, shown);
  }

  /** Looks again at files whose diagnostics have changed, be they ours or another's. */
  changed(uris: readonly vscode.Uri[]): void {
    for (const uri of uris) {
      const entry = this.byFile.get(uri.toString());
      if (!entry) continue;
      const shown = withoutEchoes(uri, entry.all);
      const isSame = shown.length === entry.shown.length && shown.every((each, index) => each === entry.shown[index]);
      if (!isSame) this.found(uri, entry.all, entry.publish);
    }
  }

  clear(): void {
    this.byFile.clear();
  }
}

function withoutEchoes(uri: vscode.Uri, ours: vscode.Diagnostic[]): vscode.Diagnostic[] {
  const others = vscode.languages.getDiagnostics(uri).filter((each) => each.source !== "computon");
  return ours.filter((diagnostic) => !others.some((other) => isEcho(diagnostic, other)));
}

/** The macro writes the code before the message. */
function isEcho({ code, message, range }: vscode.Diagnostic, other: vscode.Diagnostic): boolean {
  const name = typeof code === "object" ? code.value : code;
  const [headline] = message.split("\n");
  return other.range.start.isEqual(range.start) && other.message.includes(`[${name ?? ""}] ${headline ?? ""}`);
}
