// The picture, and the ties between its parts and the source.

import type { Move, Picture, Position, Range } from "../src/protocol";

/** The elements that stand for something in the source. */
export const PARTS = "[data-unit], [data-port], [data-group], [data-part]";

export class Drawing {
  /** The content security policy allows no style element, so the picture's rules are moved here. */
  private readonly rules = new CSSStyleSheet();
  private svg = "";

  constructor(private readonly holder: HTMLElement) {
    document.adoptedStyleSheets = [this.rules];
  }

  /** Returns the part to keep in sight: the next in Step through, and otherwise that of the cursor. */
  show(picture: Picture, cursor: Position): Element | undefined {
    if (picture.svg !== this.svg) {
      this.svg = picture.svg;
      const style = /<style>(.*?)<\/style>/s;
      this.rules.replaceSync(style.exec(picture.svg)?.[1] ?? "");
      const parsed = new DOMParser().parseFromString(picture.svg.replace(style, ""), "image/svg+xml");
      this.holder.replaceChildren(parsed.documentElement);
    }
    const parts = [...this.holder.querySelectorAll("[data-unit], [data-part]")];
    const game = picture.game;
    for (const part of parts) {
      const last = part.matches(".c-frame") ? undefined : game?.played.filter((move) => isAbout(move, part)).at(-1);
      part.classList.toggle("enabled", game?.enabled.some((move) => isAbout(move, part)) ?? false);
      part.classList.toggle("played", last !== undefined && part.hasAttribute("data-part"));
      part.classList.toggle("failed", last?.isFailure ?? false);
    }
    this.mark(game ? [] : innermost(picture, parts, cursor));
    return this.holder.querySelector(game ? ".enabled" : ".current") ?? undefined;
  }

  /** Marks the parts that the cursor is in. */
  mark(parts: Element[]): void {
    for (const old of this.holder.querySelectorAll(".current")) old.classList.remove("current");
    for (const part of parts) part.classList.add("current");
  }
}

/** The numbers in one of an element's `data-` attributes. */
export function numbers(part: Element, name: string): number[] {
  return part.getAttribute(`data-${name}`)?.split(" ").map(Number) ?? [];
}

/** The units, ports or groups that a part of the picture stands for. */
function ids(part: Element, kind: "unit" | "port" | "group"): number[] {
  return numbers(part, part.hasAttribute(`data-${kind}s`) ? `${kind}s` : kind);
}

export function isAbout(move: Move, part: Element): boolean {
  const isOfUnit = ids(part, "unit").some((unit) => move.units.includes(unit));
  return isOfUnit || (move.site !== null && numbers(part, "sites").includes(move.site));
}

/** Where a part of the picture was written. */
export function source(picture: Picture, part: Element): Range | undefined {
  return [
    ...numbers(part, "part").map((id) => picture.parts[id]),
    ...ids(part, "unit").map((id) => picture.units[id]),
    ...ids(part, "port").map((id) => picture.ports[id]),
    ...ids(part, "group").map((id) => picture.groups[id]),
  ][0];
}

/** Of the parts that hold the cursor, those that start last and then end first. */
function innermost(picture: Picture, parts: Element[], cursor: Position): Element[] {
  const holding = parts.flatMap((part) => {
    const range = source(picture, part);
    return range && compare(range.start, cursor) <= 0 && compare(cursor, range.end) <= 0 ? [{ part, range }] : [];
  });
  const order = (a: Range, b: Range) => compare(b.start, a.start) || compare(a.end, b.end);
  const best = holding.sort((a, b) => order(a.range, b.range))[0];
  return holding.filter(({ range }) => best && order(range, best.range) === 0).map(({ part }) => part);
}

function compare(a: Position, b: Position): number {
  return a.line - b.line || a.character - b.character;
}
