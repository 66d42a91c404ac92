// Follows a place in an older version of a file to where it is now.

import type * as vscode from "vscode";

import type { Position, Range } from "./protocol";

type Change = Pick<vscode.TextDocumentContentChangeEvent, "text"> & { range: Range };

/** The page may still show a picture from this many versions ago while the next is on its way. */
const VERSIONS_IN_FLIGHT = 16;

export class Edits {
  /** The version from which on all edits are known. */
  private first: number;
  /** Each with the version that it led to. */
  private log: { version: number; change: Change }[] = [];

  constructor(readonly document: vscode.TextDocument) {
    this.first = document.version;
  }

  /** The changes of one edit apply one after the other, as they are listed. */
  add(changes: readonly Change[]): void {
    for (const change of changes) this.log.push({ version: this.document.version, change });
  }

  /** Forgets what no picture needs any more. */
  trimmed(): this {
    this.first = Math.max(this.first, this.document.version - VERSIONS_IN_FLIGHT);
    this.log = this.log.filter(({ version }) => version > this.first);
    return this;
  }

  /** Where a range of some version is now. There is no answer if its text is gone. */
  follow(range: Range, since: number): Range | undefined {
    if (since < this.first || this.document.isClosed) return undefined;
    let { start, end } = range;
    for (const { version, change } of this.log) {
      if (version <= since) continue;
      if (compare(change.range.start, start) <= 0 && compare(end, change.range.end) <= 0) return undefined;
      // What is typed right before or after it does not become part of it.
      if (compare(change.range.start, end) < 0) end = moved(end, change);
      if (compare(change.range.start, start) <= 0) start = moved(start, change);
    }
    return { start, end };
  }
}

function compare(a: Position, b: Position): number {
  return a.line - b.line || a.character - b.character;
}

/** A position that is not before a change, after it. One that was replaced goes to the new text's end. */
function moved(position: Position, { range, text }: Change): Position {
  const lines = text.split("\n");
  const line = range.start.line + lines.length - 1;
  const character = (lines.length === 1 ? range.start.character : 0) + (lines.at(-1)?.length ?? 0);
  if (compare(position, range.end) <= 0) return { line, character };
  if (position.line === range.end.line) return { line, character: character + position.character - range.end.character };
  return { line: position.line + line - range.end.line, character: position.character };
}
