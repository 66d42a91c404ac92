"""Has pm4py read each PNML and BPMN file and play it.

It must agree with `computon check` on which can go wrong, and find the same orders of steps in both formats.
"""

import json
import sys
from pathlib import Path

import pm4py
from pm4py.objects.petri_net import semantics

WORK = {"step", "extern", "undo", "sleep"}
ASIDE = {"failure", "detour"}


def explore(net, initial, final):
    """The firings from each reachable marking, the initial one first, or None if a run can go wrong."""
    markings, numbers, firings = [initial], {frozenset(initial): 0}, []
    for marking in markings:
        near = {arc.target for place in marking for arc in place.out_arcs}
        enabled = [each for each in near if semantics.is_enabled(each, net, marking)]
        if not enabled and marking != final:
            return None
        firings.append([])
        for transition in enabled:
            after = semantics.execute(transition, net, marking)
            if max(after.values(), default=0) > 1:
                return None
            number = numbers.setdefault(frozenset(after), len(markings))
            if number == len(markings):
                markings.append(after)
            firings[-1].append((transition, number))
    return firings


def steps_from(firings, label, states):
    """For each step that can come next, silent firings aside, the states that it leads to."""
    steps, seen, pending = {}, set(states), list(states)
    while pending:
        for transition, after in firings[pending.pop()]:
            if label(transition):
                steps.setdefault(label(transition), set()).add(after)
            elif after not in seen:
                seen.add(after)
                pending.append(after)
    return {step: frozenset(states) for step, states in steps.items()}


def assert_same_orders(name, sides):
    start = (frozenset([0]), frozenset([0]))
    seen, pending = {start}, [(start, [])]
    while pending:
        states, run = pending.pop()
        net, process = (steps_from(*side, at) for side, at in zip(sides, states))
        assert net.keys() == process.keys(), f"{name} after {run}: {list(net)} in PNML, {list(process)} in BPMN"
        for step in net:
            if (after := (net[step], process[step])) not in seen:
                seen.add(after)
                pending.append((after, run + [step]))


def task_names(model):
    """The task that each transition stands for. A failure stands for the step that it competes with."""
    units = model["units"]
    control = [frozenset(port for port in unit["in"] if model["ports"][port]["colour"] == 0) for unit in units]

    def name(unit):
        return f"{unit['name']} {unit.get('label', '')}".strip() if unit["kind"] == "sleep" else unit["name"]

    work = {index: name(unit) for index, unit in enumerate(units) if unit["kind"] in WORK}
    names = {f"t{index}": task for index, task in work.items()}
    for index, unit in enumerate(units):
        if unit["kind"] == "failure":
            rivals = [i for i, other in enumerate(units) if control[i] == control[index] and other["kind"] not in ASIDE]
            if len(rivals) == 1:
                names[f"t{index}"] = work.get(rivals[0])
    return names


def check_nets(base, model):
    """The three nets have the model's ports, units and markings."""
    read = {port for unit in model["units"] for port in unit["in"]}
    written = {port for unit in model["units"] for port in unit["out"]}
    every = set(range(len(model["ports"])))
    control = {port for port in every if model["ports"][port]["colour"] == 0}
    for extension, ports in [("pnml", every), ("cfg.pnml", control), ("dfg.pnml", every - control)]:
        net, initial, final = pm4py.read_pnml(f"{base}.{extension}")
        assert len(net.transitions) == len(model["units"]), base
        for places, expected in [(net.places, ports), (initial, ports - written), (final, ports - read)]:
            assert {place.name for place in places} == {f"p{port}" for port in expected}, f"{base}.{extension}"


def check(folder, case):
    base = folder / case["name"]
    model = json.loads(Path(f"{base}.json").read_text())
    check_nets(base, model)
    net, initial, final = pm4py.read_pnml(f"{base}.pnml")
    if text := case.get("says"):
        assert {text, None} == {transition.label for transition in net.transitions}, base
        assert f"p: {text}" in {place.properties["place_name_tag"] for place in net.places}, base
    as_net = explore(net, initial, final)
    assert (as_net is not None) == case["sound"], f"pm4py disagrees on {base}.pnml"
    if case["hasBpmn"]:
        as_process = explore(*pm4py.convert_to_petri_net(pm4py.read_bpmn(f"{base}.bpmn")))
        assert (as_process is not None) == case["sound"], f"pm4py disagrees on {base}.bpmn"
        if case["sound"] and "says" not in case:
            names = task_names(model)
            assert_same_orders(base, [(as_net, lambda it: names.get(it.name)), (as_process, lambda it: it.label)])


def main():
    folder = Path(sys.argv[1])
    cases = json.loads((folder / "cases.json").read_text())
    for case in cases:
        check(folder, case)
    unsound = [case for case in cases if not case["sound"]]
    processes = sum(case["hasBpmn"] for case in unsound)
    assert processes > 10, "too few processes that go wrong"
    print(f"pm4py agrees on {len(cases)} workflows, of which {len(unsound)} can go wrong ({processes} as BPMN too).")


main()
