// rust-analyzer's extension.

import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

/** What it exports. There is no client while its server is stopped. */
interface Api {
  readonly client?: LanguageClient;
}

/** The extension, if it is installed and enabled. */
export function rustAnalyzer(): vscode.Extension<Api | undefined> | undefined {
  return vscode.extensions.getExtension("rust-lang.rust-analyzer");
}
