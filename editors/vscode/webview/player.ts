// The controls of Step through. The server knows the rules.

import type { Game, Move, Picture } from "../src/protocol";
import { button, element, onClick, send } from "./host";

const REPLAY_PAUSE_MS = 600;

const OUTCOMES: Record<Game["state"], string> = {
  running: "",
  finished: "Finished.",
  failed: "Ended with an error.",
  stuck: "Stuck: nothing can fire.",
  overflowed: "Overflow: a port holds two tokens.",
};

export class Player {
  private picture: Picture | undefined;
  /** The next step of a replay. */
  private timer: number | undefined;
  /** The run that the buttons are for. */
  private offered: string | undefined;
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
    const controls = element("game", HTMLElement);
    // A button that is replaced, disabled or hidden drops the focus.
    const focused = document.hasFocus() ? document.activeElement : null;
    const hadFocus = controls.contains(focused);
    controls.hidden = !game;
    const offered = game ? JSON.stringify(game) : undefined;
    if (offered === this.offered) return;
    const hasStarted = this.offered === undefined;
    this.offered = offered;
    if (!game) {
      if (hadFocus) this.toggle.focus();
      return;
    }

    this.back.disabled = game.played.length === 0;
    const moves = game.enabled.map((move) => this.offer(move));
    element("moves", HTMLElement).replaceChildren(...moves);
    const run = game.played.map((move) => move.label).join(" → ");
    element("progress", HTMLElement).textContent = `${OUTCOMES[game.state]} ${run}`;
    const staysOnBack = focused === this.back && !this.back.disabled;
    if ((hadFocus && !staysOnBack) || (hasStarted && focused === this.toggle)) {
      (moves[0] ?? (this.back.disabled ? this.toggle : this.back)).focus();
    }
  }

  private offer(move: Move): HTMLButtonElement {
    const made = button(move.label, () => this.make(move));
    made.classList.toggle("failure", move.isFailure);
    return made;
  }

  make(move: Move): void {
    this.play([...this.run(), move.id]);
  }

  private run(): number[] {
    return this.picture?.game?.played.map((move) => move.id) ?? [];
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
