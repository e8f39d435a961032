"""Checks for the earliest-arrival questions.

They prove that no plan brings more to a tier by any step, while the better tiers keep their curves.
A cut whose capacity equals the arrivals by its step proves that one step. To keep the proof short,
two arguments cover the steps between two cuts:

- The curve is flat. The most that can arrive never falls with time, so the later cut bounds them.
- No arc opens or closes, and both cuts pay for the same sources and destinations. Capacity is then
  convex in the thresholds, so interpolating the cuts bounds every plan by the chord between them,
  and a curve that is nowhere below the chord is best.

Where capacities bind, no plan need be best at every step. A certificate of prices then proves
less, and the verdict says so: the most by the horizon, then the least total arrival time.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from evacflow_core.model.numbers import UNLIMITED, Integers
from evacflow_core.model.objectives import Gates, more_then_sooner
from evacflow_core.model.result import FlowResult
from evacflow_core.model.routes import Bottleneck
from evacflow_core.model.scenario import Scenario
from evacflow_core.model.tally import Curve, tier_curves
from evacflow_core.model.verdict import Verdict
from evacflow_core.verification import prices
from evacflow_core.verification.amounts import check_plan
from evacflow_core.verification.claims import require, whole
from evacflow_core.verification.cuts import CutReader


class _Proved(NamedTuple):
    """A step at which a tier's curve is known to be best.

    Attributes:
        step: The step.
        terminals: The sources and destinations that its cut pays for, or None if the cut cannot
            be interpolated.
    """

    step: int
    terminals: object


def check_earliest(scenario: Scenario, result: FlowResult, *, ranked: bool) -> Verdict:
    """The plan is valid, and is proved by cuts or by prices if it says `optimal`."""
    trace = check_plan(scenario, result, timed=True, ranked=ranked)
    if result.status == "feasible":
        return Verdict(proved=False)
    if "prices" not in result.certificate:
        _prove_curves(scenario, result, ranked)
        return Verdict(proved=True)
    gates = Gates.by_amount(scenario, scenario.steps, ranked)
    objectives = more_then_sooner(gates.tally_count)
    prices.prove(scenario, trace, gates, objectives, result.certificate, timed=True)
    return Verdict(True, ("Proved: the most by the horizon, then the least total arrival time.",))


def curve_bottlenecks(scenario: Scenario, result: FlowResult) -> Iterable[Bottleneck]:
    """Those of each tier's cut at the horizon. A proof by prices gives none."""
    if "prices" in result.certificate:
        return ()
    reader = CutReader(scenario, timed=True)
    return reader.bottlenecks(
        cut for record, cut in reader.cuts(result) if record["step"] == scenario.steps
    )


def _prove_curves(scenario: Scenario, result: FlowResult, ranked: bool) -> None:
    reader, places = CutReader(scenario, timed=True), scenario.destinations
    # A destination that keeps nobody is only a junction.
    tiers = [[d for d in tier if places[d].capacity != 0] for tier in scenario.groups(ranked)]
    curves, horizon = tier_curves(scenario, result.routes, ranked), scenario.steps
    latest = [_Proved(-1, None)] * len(tiers)
    convex = not _some_arc_opens_or_closes(scenario)
    for record, cut in reader.cuts(result):
        tier, step = whole(record["tier"], "A tier") - 1, whole(record["step"], "A step")
        require(tier >= 0 and latest[tier].step < step <= horizon, "The cuts are out of order.")
        # Better tiers keep their curves, so their arrivals on the far side use up part of the cut.
        far_until = [reader.first_near(cut, better) - 1 for better in tiers[:tier]]
        used = sum(curve.by(last) for curve, last in zip(curves, far_until, strict=False))
        most, arrived = reader.reach(cut, tiers[tier], step) - used, curves[tier].by(step)
        require(
            most == arrived,
            f"It says `optimal`, but that is not proved: tier {tier + 1} has {arrived} by step "
            f"{step}, and the cut leaves room for {most}.",
        )
        interpolates = convex and min(far_until, default=horizon) >= horizon
        proved = _Proved(step, _terminals(reader, cut, tiers[tier], step) if interpolates else None)
        require(
            _holds_between(curves[tier], latest[tier], proved),
            f"No cut covers tier {tier + 1} between steps {latest[tier].step} and {step}.",
        )
        latest[tier] = proved
    require(all(last.step == horizon for last in latest), "The cuts stop short of the horizon.")


def _some_arc_opens_or_closes(scenario: Scenario) -> bool:
    network = scenario.network
    usable = (network.capacity > 0) & (network.tail != network.head)
    return bool((usable & ((network.opens > 0) | (network.closes != UNLIMITED))).any())


def _terminals(reader: CutReader, cut: Integers, tier: Sequence[int], step: int) -> object:
    return reader.far_sources(cut), [d for d in tier if reader.first_near(cut, [d]) <= step]


def _holds_between(curve: Curve, before: _Proved, after: _Proved) -> bool:
    """Whether the curve is also best at every step between two proved ones."""
    if curve.by(before.step + 1) == curve.by(after.step):
        return True
    if before.terminals is None or before.terminals != after.terminals:
        return False
    # The curve is straight between its changes, so only those need be compared with the chord.
    base, rise = curve.by(before.step), curve.by(after.step) - curve.by(before.step)
    return all(
        (curve.by(change - 1) - base) * (after.step - before.step)
        >= rise * (change - 1 - before.step)
        for change in curve.changes
        if before.step < change <= after.step
    )
