// What passes between the server, the extension and the preview's page.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

/** How the user wants the picture. */
export interface Settings {
  view: string;
  theme: "light" | "dark";
  plumbing: boolean;
  /** The sub-workflows that are open in the view `flow`. */
  open: string[];
}

/** The parameters of the request `computon/preview`. */
export interface PreviewParams extends Settings {
  textDocument: { uri: string };
  position: Position;
  /** The workflow to draw if the position is in none. */
  workflow: string | undefined;
  /** The ids of the moves so far, if Step through is on. */
  run: number[] | undefined;
}

/** Its result, which is null if there is no such workflow. */
export interface Preview {
  workflow: string;
  status: string;
  problems: { message: string; range: Range }[];
  /** Null while the workflow's errors leave nothing to draw. */
  picture: Picture | null;
}

export interface Picture {
  svg: string;
  /** The source of each `data-unit`, `data-port` and `data-group` in the SVG. */
  units: Range[];
  ports: Range[];
  groups: Range[];
  /** In the view `flow`, the source of each `data-part`. */
  parts: Range[];
  /** A path of these leads from each `data-writes` to each `data-reads` that can get its value. */
  links: [number, number][];
  /** Why it is not the view that was asked for. */
  remark: string | null;
  /** The shortest run that goes wrong. */
  badRun: number[] | null;
  game: Game | null;
}

export interface Game {
  state: "running" | "finished" | "failed" | "stuck" | "overflowed";
  played: Move[];
  enabled: Move[];
}

export interface Move {
  id: number;
  label: string;
  isFailure: boolean;
  /** What it is about: a `data-unit` in the views of a computon, and one of `data-sites` in `flow`. */
  units: number[];
  site: number | null;
}

/** The text that some ranges are in. */
export interface Revision {
  uri: string;
  version: number;
}

export interface ToPage {
  preview: Preview | null;
  cursor: Position;
  revision: Revision;
}

/** What the page keeps for when the window is reloaded. */
export interface Memory {
  uri: string;
  position: Position;
  workflow: string | undefined;
  settings: Settings;
}

export type FromPage =
  | { kind: "settings"; settings: Settings }
  | { kind: "play"; run: number[] | undefined }
  | { kind: "reveal"; range: Range; revision: Revision }
  | { kind: "export"; workflow: string; svg: string };
