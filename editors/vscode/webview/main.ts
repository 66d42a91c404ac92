// The preview's page: it shows what the extension sends, and reports what the user does.

import type { Picture, Preview, Revision, Settings, ToPage } from "../src/protocol";
import { trace } from "./data";
import { Drawing, isAbout, PARTS, source } from "./drawing";
import { button, element, onClick, recall, remember, send } from "./host";
import { Player } from "./player";
import { Viewport } from "./viewport";

const view = element("view", HTMLSelectElement);
const plumbing = element("plumbing", HTMLInputElement);
const holder = element("picture", HTMLElement);
const viewport = new Viewport(element("canvas", HTMLElement), holder);
const drawing = new Drawing(holder);
const player = new Player();

const remembered = recall()?.settings;
/** The sub-workflows that the user has opened. */
const open = new Set(remembered?.open);
/** The last good picture. */
let shown: { workflow: string; picture: Picture; revision: Revision } | undefined;
/** The cursor and the run that were last scrolled to. While they stay, the user's own scrolling does. */
let followed: string | undefined;
/** Whether the next picture is a new one, and not the same one after an edit. */
let isNewView = false;

function settings(): Settings {
  const isLight = document.body.matches(".vscode-light, .vscode-high-contrast-light");
  return { view: view.value, plumbing: plumbing.checked, theme: isLight ? "light" : "dark", open: [...open] };
}

function sendSettings(): void {
  element("plumbing-label", HTMLElement).hidden = view.value === "flow";
  send({ kind: "settings", settings: settings() });
}

function status(preview: Preview | null): string {
  const state = preview ? `${preview.workflow}: ${preview.status}.` : "There is no workflow here.";
  if (shown && !preview?.picture) return `${state} This is the last good picture of ${shown.workflow}.`;
  return `${state} ${preview?.picture?.remark ?? ""}`.trimEnd();
}

function draw(workflow: string, picture: Picture, { cursor, revision }: ToPage): void {
  const isOther = isNewView || workflow !== shown?.workflow || revision.uri !== shown.revision.uri;
  isNewView = false;
  shown = { workflow, picture, revision };
  const part = drawing.show(picture, cursor);
  trace(holder, picture.links, picture.game ? undefined : part);
  if (isOther) viewport.open();
  const place = JSON.stringify([cursor, picture.game?.played.length]);
  const goal = part ?? (isOther ? holder.querySelector(".c-start") : null);
  if (goal && (isOther || place !== followed)) viewport.reveal(goal);
  followed = place;
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  const { preview, cursor, revision } = data;
  remember({ uri: revision.uri, position: cursor, workflow: preview?.workflow, settings: settings() });
  // These take their room first, so that the picture is scrolled within what is left.
  player.show(preview?.picture ?? undefined);
  const problems = preview?.problems ?? [];
  const links = problems.map(({ message, range }) => button(message, () => send({ kind: "reveal", range, revision })));
  element("problems", HTMLElement).replaceChildren(...links);
  element("status", HTMLElement).textContent = status(preview);
  holder.classList.toggle("stale", !preview?.picture);
  if (preview?.picture) draw(preview.workflow, preview.picture, data);
});

holder.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element) || !shown) return;
  const { picture, revision } = shown;
  const isStale = holder.matches(".stale");
  const part = target.closest(PARTS);
  const move = part && !isStale ? picture.game?.enabled.find((it) => isAbout(it, part)) : undefined;
  const workflow = part?.getAttribute("data-toggles");
  if (move && !target.matches(".c-toggle, .c-toggle + .c-sign")) {
    player.make(move);
  } else if (target.matches(".c-value")) {
    drawing.mark([]);
    trace(holder, picture.links, target);
  } else if (workflow && !isStale && !target.matches(".c-frame > .c-body")) {
    if (!open.delete(workflow)) open.add(workflow);
    sendSettings();
  } else {
    if (!picture.game) drawing.mark(part ? [part] : []);
    trace(holder, picture.links, part ?? undefined);
    const range = part && source(picture, part);
    if (range) send({ kind: "reveal", range, revision });
  }
});

onClick("zoom-in", () => viewport.zoom(1));
onClick("zoom-out", () => viewport.zoom(-1));
onClick("fit", () => viewport.fit());
onClick("export", () => {
  if (shown) send({ kind: "export", workflow: shown.workflow, svg: shown.picture.svg });
});
view.addEventListener("change", () => {
  isNewView = true;
  sendSettings();
});
plumbing.addEventListener("change", sendSettings);
// VS Code names the colour theme in the body's class.
new MutationObserver(sendSettings).observe(document.body, { attributeFilter: ["class"] });
if (remembered) {
  view.value = remembered.view;
  plumbing.checked = remembered.plumbing;
}
sendSettings();
