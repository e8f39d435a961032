"""Roads that close, by arc, by name or by area."""

from math import floor

import numpy as np
from attrs import evolve

from evacflow_core import InputError, Network
from evacflow_core.plugin import Document, Entry, Integers, plural, suggest
from evacflow_core.plugin import clock as clock_time
from evacflow_formats.scenario.timing import Clock, Moment

_SELECTORS = ("arcs", "name", "area")


def apply_closures(network: Network, document: Document, clock: Clock) -> Network:
    for entry in document.root.tables("closures"):
        entry.allow((*_SELECTORS, "at"))
        arcs, moment = _select(entry, network, document), Moment.read(entry, "at")
        step = clock.steps(moment, floor) if moment else 0
        if step == 0 and (moment is None or clock.step is not None):
            # Closing at step 0 would still let one wave over an arc that rounds to no time.
            capacity = network.capacity.copy()
            capacity[arcs] = 0
            network = evolve(network, capacity=capacity)
        else:
            closes = network.closes.astype(object)
            closes[arcs] = np.minimum(closes[arcs], np.array(step, dtype=object))
            network = evolve(network, closes=closes)
        what = entry.text("name") or "A closure"
        when = f"step {step}" if clock.step is None else clock_time(step * clock.step)
        document.notes.add(f"{what}: {plural(len(arcs), 'arc')} closed from {when}.")
    return network


def _select(entry: Entry, network: Network, document: Document) -> Integers:
    if sum(key in entry for key in _SELECTORS) != 1:
        raise entry.error(f"give exactly one of {', '.join(_SELECTORS)}.")
    if "area" in entry:
        from evacflow_formats.geo.areas import arcs_in

        return arcs_in(network, entry, document)
    if "arcs" in entry:
        try:
            return network.find_arcs(entry.texts("arcs"))
        except InputError as error:
            raise entry.error(str(error)) from None
    arcs, name = network.named(entry.text("name")), entry.text("name")
    if not len(arcs):
        known = sorted(set(network.names) - {""})
        raise entry.error(f"no road is named {name!r}. {suggest(name, known)}")
    return arcs
