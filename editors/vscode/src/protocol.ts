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
}

/** The parameters of the request `computon/preview`. */
export interface PreviewParams extends Settings {
  textDocument: { uri: string };
  position: Position;
  /** The workflow to draw if the position is in none. */
  workflow: string | undefined;
  /** The units fired so far, if the token game is on. */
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
  /** The shortest run that goes wrong. */
  badRun: number[] | null;
  game: Game | null;
}

export interface Game {
  state: "running" | "finished" | "stuck" | "overflowed";
  played: Move[];
  enabled: Move[];
}

export interface Move {
  unit: number;
  label: string;
}

export interface ToPage {
  preview: Preview | null;
  cursor: Position;
}

export type FromPage =
  | { kind: "settings"; settings: Settings }
  | { kind: "play"; run: number[] | undefined }
  | { kind: "reveal"; range: Range }
  | { kind: "export"; workflow: string; svg: string };
