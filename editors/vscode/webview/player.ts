// The controls of the token game. The server knows the rules.

import type { Game, Picture } from "../src/protocol";
import { button, element, onClick, send } from "./host";

const REPLAY_PAUSE_MS = 600;

const OUTCOMES: Record<Game["state"], string> = {
  running: "",
  finished: "Finished.",
  stuck: "Stuck: nothing can fire.",
  overflowed: "Overflow: a port holds two tokens.",
};

export class Player {
  private picture: Picture | undefined;
  /** The next step of a replay. */
  private timer: number | undefined;
  private readonly toggle = onClick("play", () => this.play(this.picture?.game ? undefined : []));
  private readonly replay = onClick("replay", () => this.replayFrom(0));
  private readonly back = onClick("back", () => this.play(this.run().slice(0, -1)));

  /** Takes the latest picture, or nothing while the one on show is out of date. */
  show(picture: Picture | undefined): void {
    const game = picture?.game;
    // An edit ends the game, and with it any replay.
    if (this.picture?.game && !game) clearTimeout(this.timer);
    this.picture = picture;
    this.toggle.disabled = !picture;
    this.toggle.textContent = game ? "Stop" : "Step through";
    this.replay.hidden = !picture?.badRun;
    element("game", HTMLElement).hidden = !game;
    if (!game) return;

    this.back.disabled = game.played.length === 0;
    const moves = game.enabled.map((move) => button(move.label, () => this.fire([move.unit])));
    element("moves", HTMLElement).replaceChildren(...moves);
    const run = game.played.map((move) => move.label).join(" → ");
    element("progress", HTMLElement).textContent = `${OUTCOMES[game.state]} ${run}`;
  }

  /** Fires the first of the units that is enabled, and says whether there was one. */
  fire(units: number[]): boolean {
    const move = this.picture?.game?.enabled.find((enabled) => units.includes(enabled.unit));
    if (move) this.play([...this.run(), move.unit]);
    return move !== undefined;
  }

  private run(): number[] {
    return this.picture?.game?.played.map((move) => move.unit) ?? [];
  }

  private play(run: number[] | undefined): void {
    clearTimeout(this.timer);
    send({ kind: "play", run });
  }

  private replayFrom(step: number): void {
    const run = this.picture?.badRun;
    if (!run) return;
    this.play(run.slice(0, step));
    if (step < run.length) this.timer = setTimeout(() => this.replayFrom(step + 1), REPLAY_PAUSE_MS);
  }
}
