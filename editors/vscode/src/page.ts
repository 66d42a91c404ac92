// The preview's page. It may load its own script and style sheet, and nothing else.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

export function page(webview: vscode.Webview, home: vscode.Uri): string {
  const nonce = randomUUID();
  const resource = (path: string) => webview.asWebviewUri(vscode.Uri.joinPath(home, path)).toString();
  const policy = [
    "default-src 'none'",
    "base-uri 'none'",
    "form-action 'none'",
    `style-src ${webview.cspSource}`,
    `script-src 'nonce-${nonce}'`,
  ];
  return `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
  <link rel="stylesheet" href="${resource("media/preview.css")}">
</head>
<body>
  <nav>
    <select id="view" aria-label="View">
      <option value="flow">Flow</option>
      <option value="full">Control and data</option>
      <option value="interface">Interface</option>
      <option value="cfg">Control flow</option>
      <option value="dfg">Data flow</option>
      <option value="standard-dfg">Data flow, compact</option>
    </select>
    <label id="plumbing-label"><input id="plumbing" type="checkbox">Plumbing</label>
    <button id="zoom-out" aria-label="Zoom out">&minus;</button>
    <button id="zoom-in" aria-label="Zoom in">+</button>
    <button id="fit">Fit</button>
    <button id="export">Export SVG</button>
    <button id="play">Step through</button>
    <button id="replay" hidden>Replay the bad run</button>
  </nav>
  <nav id="game" hidden>
    <button id="back">Back</button>
    <span id="moves" role="group" aria-label="What happens next"></span>
    <span id="progress" role="status"></span>
  </nav>
  <main id="canvas"><div id="picture"></div></main>
  <footer>
    <div id="data" role="status"></div>
    <div id="status" role="status"></div>
    <div id="problems"></div>
  </footer>
  <script nonce="${nonce}" src="${resource("dist/webview.js")}"></script>
</body>
</html>`;
}
