// The picture, and the ties between its parts and the model.

import type { Picture, Position, Range } from "../src/protocol";

export class Drawing {
  /** The content security policy allows no style element, so the picture's rules are moved here. */
  private readonly rules = new CSSStyleSheet();
  private svg = "";

  constructor(private readonly holder: HTMLElement) {
    document.adoptedStyleSheets = [this.rules];
  }

  show(picture: Picture, cursor: Position): void {
    if (picture.svg !== this.svg) {
      this.svg = picture.svg;
      const style = /<style>(.*?)<\/style>/s;
      this.rules.replaceSync(style.exec(picture.svg)?.[1] ?? "");
      const parsed = new DOMParser().parseFromString(picture.svg.replace(style, ""), "image/svg+xml");
      this.holder.replaceChildren(parsed.documentElement);
    }
    const enabled = new Set(picture.game?.enabled.map((move) => move.unit));
    for (const part of this.holder.querySelectorAll("[data-unit]")) {
      const units = ids(part, "unit");
      part.classList.toggle("enabled", units.some((unit) => enabled.has(unit)));
      part.classList.toggle("current", !picture.game && units.some((unit) => holds(picture.units[unit], cursor)));
    }
  }
}

/** The units, ports or groups that a part of the picture stands for. */
export function ids(part: Element, kind: "unit" | "port" | "group"): number[] {
  const list = part.getAttribute(`data-${kind}s`) ?? part.getAttribute(`data-${kind}`);
  return list?.split(" ").map(Number) ?? [];
}

/** Where a part of the picture was written. */
export function source(picture: Picture, part: Element): Range | undefined {
  return [
    ...ids(part, "unit").map((id) => picture.units[id]),
    ...ids(part, "port").map((id) => picture.ports[id]),
    ...ids(part, "group").map((id) => picture.groups[id]),
  ][0];
}

function holds(range: Range | undefined, position: Position): boolean {
  const inOrder = (a: Position, b: Position) => (a.line - b.line || a.character - b.character) <= 0;
  return range !== undefined && inOrder(range.start, position) && inOrder(position, range.end);
}
