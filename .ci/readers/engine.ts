// Has bpmn-engine run our BPMN, and take the steps of the real runs in tests/sagas/src/booking.txt.
//
// The engine's compensation ignores the order of tasks, and does not look into sub-processes. So it gets the file
// without the undo tasks. When it comes to an `undo` event, this runs them as BPMN 2.0.2 says in 10.7: those of the
// tasks that the engine has completed in that event's scope, the latest first. It cannot run event sub-processes either,
// so no run here has undo steps inside a timeout or beside parallel sides.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { EventEmitter } from "node:events";
import { readFileSync } from "node:fs";
import { setImmediate as tick } from "node:timers/promises";
import { Engine } from "bpmn-engine";
import { BpmnModdle } from "bpmn-moddle";

const FIXTURES = "../../tests/sagas/src/booking";
const computon = process.argv[2];

interface Element {
  id: string;
  name?: string;
  $type: string;
  $parent: Element;
  flowElements?: Element[];
  artifacts?: { sourceRef: Element & { attachedToRef: Element }; targetRef: Element }[];
  eventDefinitions?: Element[];
}

interface Activity {
  id: string;
  type: string;
  executionId: string;
  behaviour: object;
  broker: { getQueue(name: string): { purge(): void } | undefined };
  on(event: string, listener: () => void): void;
}

/** Takes compensation out of a process. An `undo` event becomes a task, so that the engine waits for it. */
async function withoutCompensation(xml: string) {
  const moddle = new BpmnModdle();
  const throwing = /<intermediateThrowEvent(.*?)<compensateEventDefinition\/>\s*<\/intermediateThrowEvent>/gs;
  const parsed = await moddle.fromXML(xml.replace(throwing, "<serviceTask$1</serviceTask>"));
  const elements: Record<string, Element> = parsed.elementsById;
  const undos = new Map<string, string>();
  for (const { sourceRef, targetRef } of elements.process.artifacts?.splice(0) ?? []) {
    const container = targetRef.$parent;
    undos.set(sourceRef.attachedToRef.id, targetRef.name ?? "");
    container.flowElements = container.flowElements?.filter((it) => it !== sourceRef && it !== targetRef);
  }
  Object.assign(elements.process, { isExecutable: true });
  parsed.rootElement.diagrams = [];
  return { source: (await moddle.toXML(parsed.rootElement)).xml as string, elements, undos };
}

function isInside(element: Element | undefined, container: Element): boolean {
  return element !== undefined && (element === container || isInside(element.$parent, container));
}

class Run {
  /** The tasks that have started, each with the executions that it is part of. */
  private flights: { within: string[]; name: string; end: (error?: Error) => void }[] = [];
  private timers: { due: number; fire: () => void }[] = [];
  private now = 0;
  private readonly variables: Record<string, number> = {};
  private ending: string | undefined;

  constructor(private readonly answers: boolean[]) {}

  /** The conditions and scripts are ours, which have the variables, or else Rust. */
  private evaluate(text: string): unknown {
    if (text.startsWith("self.holds(")) return this.answers.shift();
    if (text === "(0..2).into_iter().count()") return 2;
    const [name, operator, operand, , step] = text.split(" ");
    if (!/^(tries|jump)_/.test(name)) return text;
    const value = (this.variables[operand] ?? Number(operand)) + Number(step ?? 0);
    if (operator === "=") return (this.variables[name] = value);
    return operator === "<" ? this.variables[name] < value : this.variables[name] === value;
  }

  private step(within: string[], name: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.flights.push({ within, name, end: (error) => (error ? reject(error) : resolve()) });
    });
  }

  async start(xml: string): Promise<void> {
    const { source, elements, undos } = await withoutCompensation(xml);
    let completed: string[] = [];
    const activities: Activity[] = [];
    const work = async (id: string) => {
      const within = activities.filter((it) => isInside(elements[id], elements[it.id])).map((it) => it.executionId);
      if (elements[id].name !== "undo") return this.step(within, elements[id].name ?? "");
      const owed = completed.filter((it) => isInside(elements[it], elements[id].$parent));
      completed = completed.filter((it) => !owed.includes(it));
      for (const task of owed.reverse()) await this.step(within, undos.get(task) ?? "");
    };
    const listener = new EventEmitter();
    listener.on("activity.end", ({ id }: Element) => {
      if (undos.has(id)) completed.push(id);
      // The engine takes an error end event of the process itself for an end like any other.
      const { $type, $parent, eventDefinitions } = elements[id];
      if ($type === "bpmn:EndEvent" && $parent.id === "process" && eventDefinitions?.length) this.ending = "error";
    });
    // A task is over when it, or a sub-process around it, has been left.
    listener.on("activity.leave", ({ content }: { content: Activity }) => {
      this.flights = this.flights.filter((it) => !it.within.includes(content.executionId));
    });
    const engine = new Engine({
      source,
      expressions: { resolveExpression: (text: string) => this.evaluate(text) },
      scripts: {
        register: () => undefined,
        getScript: (_: string, { behaviour }: { behaviour: { script?: string } }) =>
          behaviour.script && {
            execute: (_: unknown, done: () => void) => {
              this.evaluate(behaviour.script ?? "");
              done();
            },
          },
      },
      timers: this.clock(),
      extensions: {
        // The engine queues each thrown error for every boundary event, also for those that only start later.
        forgetOldErrors({ id, broker, on }: Activity) {
          on("enter", () => broker.getQueue(`throw-${id}-anonymous-q`)?.purge());
        },
        work(activity: Activity) {
          activities.push(activity);
          if (activity.type !== "bpmn:ServiceTask") return;
          const execute = (_: unknown, done: (error?: unknown) => void) => work(activity.id).then(() => done(), done);
          Object.assign(activity.behaviour, { Service: class { execute = execute; } });
        },
      },
    });
    listener.on("process.error", () => (this.ending ??= "error"));
    await engine.execute({ listener }, (error: unknown) => (this.ending ??= error ? "error" : "done"));
  }

  private clock() {
    const clock = {
      executing: [],
      register: () => clock,
      setTimeout: (callback: (...args: unknown[]) => void, milliseconds: number, ...args: unknown[]) => {
        // The engine subtracts the real time that it has needed, and all our timers are whole seconds.
        const timer = { due: this.now + Math.round(milliseconds / 1000), fire: () => callback(...args) };
        this.timers.push(timer);
        return timer;
      },
      clearTimeout: (timer: unknown) => (this.timers = this.timers.filter((it) => it !== timer)),
    };
    return clock;
  }

  /** Lets the engine do all that it can, which takes it no real waiting. */
  private async settle(): Promise<void> {
    for (let turn = 0; turn < 20; turn++) await tick();
  }

  async play(name: string, what: string | undefined): Promise<void> {
    await this.settle();
    assert.equal(this.ending, undefined, `it has ended before ${name}`);
    if (what === "pass") {
      this.now += parseInt(name);
      const due = this.timers.filter((timer) => timer.due <= this.now);
      assert.deepEqual(due.map((timer) => timer.due), [this.now], "just one timer is due, and just now");
      this.timers = this.timers.filter((timer) => timer !== due[0]);
      return due[0].fire();
    }
    const index = this.flights.findIndex((flight) => flight.name === name);
    assert.ok(index >= 0, `in place of ${name} it runs ${this.flights.map((it) => it.name).join(", ")}`);
    this.flights.splice(index, 1)[0].end(what === "fails" ? new Error(name) : undefined);
  }

  async finish() {
    await this.settle();
    return { ending: this.ending, running: this.flights.map((it) => it.name), answers: this.answers };
  }
}

const lines = readFileSync(`${FIXTURES}.txt`, "utf8").trimEnd().split("\n");
const failures: string[] = [];
for (const line of lines) {
  const [workflow, story, ending] = line.split(/: | => /);
  const events = story.split(", ").map((event) => event.split(" "));
  const isAnswer = ([, what]: string[]) => what === "yes" || what === "no";
  const args = ["graph", `${FIXTURES}.rs`, "--workflow", workflow, "--view", "flow", "--format", "bpmn"];
  const run = new Run(events.filter(isAnswer).map(([, what]) => what === "yes"));
  try {
    await run.start(execFileSync(computon, args, { encoding: "utf8", stdio: "pipe" }));
    for (const [name, what] of events.filter((event) => !isAnswer(event))) await run.play(name, what);
    assert.deepEqual(await run.finish(), { ending, running: [], answers: [] });
  } catch (error) {
    failures.push(`${line}\n${String(error)}`);
  }
}
assert.equal(failures.length, 0, failures.join("\n\n"));
console.log(`bpmn-engine takes the same steps as ${lines.length} real runs.`);
