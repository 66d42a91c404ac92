// Which documents and workspaces are of interest.

import * as vscode from "vscode";

export const RUST = ["file", "untitled"].map((scheme) => ({ scheme, language: "rust" }));

export function usesComputon(document: vscode.TextDocument): boolean {
  return document.languageId === "rust" && document.getText().includes("computon");
}

/** In such a workspace a rename in any file can reach a block. */
export async function workspaceUsesComputon(): Promise<boolean> {
  for (const manifest of await vscode.workspace.findFiles("**/Cargo.toml", "**/{target,node_modules}/**")) {
    const text = await vscode.workspace.fs.readFile(manifest).then(
      (bytes) => new TextDecoder().decode(bytes),
      () => "",
    );
    if (text.includes("computon")) return true;
  }
  return false;
}
