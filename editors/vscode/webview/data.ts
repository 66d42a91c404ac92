// Shows where the data of a step or a value comes from and goes to, in the view `flow`.

import type { Picture } from "../src/protocol";
import { numbers } from "./drawing";
import { element } from "./host";

type Links = Picture["links"];

/** Traces a box or a value in it, or else nothing. */
export function trace(holder: HTMLElement, links: Links, selected: Element | undefined): void {
  const reads = selected ? numbers(selected, "reads") : [];
  const writes = selected ? numbers(selected, "writes") : [];
  const before = reached(reads, links.map(([from, to]) => [to, from]));
  const has = (part: Element, name: string, points: Set<number>) => numbers(part, name).some((it) => points.has(it));
  const parts = [...holder.querySelectorAll("[data-reads], [data-writes]")];
  // A value that is read also goes to its other readers.
  const isValue = selected?.matches(".c-value") ?? false;
  const origins = isValue ? parts.flatMap((part) => numbers(part, "writes")).filter((it) => before.has(it)) : [];
  const after = reached([...writes, ...origins], links);

  const sources: string[] = [];
  const targets: string[] = [];
  for (const part of parts) {
    const isSource = has(part, "writes", before) || (isValue && has(part, "writes", new Set(writes)));
    const isTarget = has(part, "reads", after);
    if (part.matches(".c-value")) {
      part.classList.toggle("traced", isSource || isTarget || (selected?.contains(part) ?? false));
      continue;
    }
    part.classList.toggle("source", isSource);
    part.classList.toggle("target", isTarget);
    if (isSource) sources.push(name(part));
    if (isTarget) targets.push(name(part));
  }
  holder.classList.toggle("tracing", reads.length + writes.length > 0);
  // The other ends may be out of sight.
  element("data", HTMLElement).replaceChildren(...list("source", "From", sources), ...list("target", "To", targets));
}

function reached(starts: number[], links: Links): Set<number> {
  const next = new Map<number, number[]>();
  for (const [from, to] of starts.length > 0 ? links : []) {
    const others = next.get(from);
    if (others) others.push(to);
    else next.set(from, [to]);
  }
  // A set's iterator also visits what is added on the way.
  const found = new Set(starts);
  for (const point of found) next.get(point)?.forEach((other) => found.add(other));
  return found;
}

function name(part: Element): string {
  if (part.matches(".c-start")) return "the input";
  if (part.matches(".c-success")) return "the output";
  return part.querySelector(".c-name, .c-code")?.textContent ?? "";
}

function list(kind: string, lead: string, names: string[]): HTMLElement[] {
  if (names.length === 0) return [];
  const span = document.createElement("span");
  span.className = kind;
  span.textContent = `${lead} ${[...new Set(names)].join(", ")}. `;
  return [span];
}
