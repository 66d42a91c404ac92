// The preview's page: it shows what the extension sends, and reports what the user does.

import type { Picture, Preview, ToPage } from "../src/protocol";
import { Drawing, ids, source } from "./drawing";
import { button, element, onClick, send } from "./host";
import { Player } from "./player";
import { Viewport } from "./viewport";

const view = element("view", HTMLSelectElement);
const plumbing = element("plumbing", HTMLInputElement);
const holder = element("picture", HTMLElement);
const viewport = new Viewport(element("canvas", HTMLElement), holder);
const drawing = new Drawing(holder);
const player = new Player();

/** The last good picture. */
let shown: { workflow: string; picture: Picture } | undefined;

function sendSettings(): void {
  const isLight = document.body.matches(".vscode-light, .vscode-high-contrast-light");
  const theme = isLight ? "light" : "dark";
  send({ kind: "settings", settings: { view: view.value, plumbing: plumbing.checked, theme } });
}

function status(preview: Preview | null): string {
  const state = preview ? `${preview.workflow}: ${preview.status}.` : "There is no workflow here.";
  return shown && !preview?.picture ? `${state} This is the last good picture of ${shown.workflow}.` : state;
}

window.addEventListener("message", ({ data: { preview, cursor } }: MessageEvent<ToPage>) => {
  if (preview?.picture) {
    const isOther = preview.workflow !== shown?.workflow;
    shown = { workflow: preview.workflow, picture: preview.picture };
    drawing.show(preview.picture, cursor);
    if (isOther) viewport.fit();
  }
  holder.classList.toggle("stale", !preview?.picture);
  player.show(preview?.picture ?? undefined);
  element("status", HTMLElement).textContent = status(preview);
  const problems = preview?.problems ?? [];
  const links = problems.map(({ message, range }) => button(message, () => send({ kind: "reveal", range })));
  element("problems", HTMLElement).replaceChildren(...links);
});

holder.addEventListener("click", ({ target }) => {
  const part = target instanceof Element && target.closest("[data-unit], [data-port], [data-group]");
  if (!part || !shown || player.fire(ids(part, "unit"))) return;
  const range = source(shown.picture, part);
  if (range) send({ kind: "reveal", range });
});

onClick("zoom-in", () => viewport.zoom(1));
onClick("zoom-out", () => viewport.zoom(-1));
onClick("fit", () => viewport.fit());
onClick("export", () => {
  if (shown) send({ kind: "export", workflow: shown.workflow, svg: shown.picture.svg });
});
view.addEventListener("change", () => {
  viewport.fit();
  sendSettings();
});
plumbing.addEventListener("change", sendSettings);
// VS Code names the colour theme in the body's class.
new MutationObserver(sendSettings).observe(document.body, { attributeFilter: ["class"] });
sendSettings();
