"""Planning again until the promise holds in traffic. This is the service `simulation.hold`."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from attrs import evolve

from evacflow_core import FlowResult, LimitError, Outcome, Registry, Scenario, UnsupportedError
from evacflow_core.plugin import log
from evacflow_simulation.faults import Slowed, slowed_further
from evacflow_simulation.presenting import given_horizon
from evacflow_simulation.report import Report, holds, report_of
from evacflow_simulation.trial import Trial, cannot_drive, simulator_named

_MOST_ROUNDS, _MOST_ROUNDS_IN_A_CITY = 5, 2
"""Rounds are counted, not timed, so that the same input gives the same orders."""
_MOST_ORDERS_IN_A_TOWN = 500
_WORTH_A_TRUE_PROMISE = 0.05
"""Of the time in traffic."""


class _Round(NamedTuple):
    trial: Trial
    report: Report

    @property
    def holds(self) -> bool:
        return holds(self.report, self.trial.promised)

    @property
    def merit(self) -> tuple[float, ...]:
        """Lives in the simulation come first, and then its time and a promise that holds."""
        outcome, curve = self.trial.outcome, self.report["curve"]
        horizon = given_horizon(outcome)
        saved = curve[-1] if horizon is None or self.holds else curve[: horizon + 1][-1]
        return (
            saved,
            -self.report["last_arrival"] * (1 - _WORTH_A_TRUE_PROMISE * self.holds),
            self.holds,
        )


def hold(
    scenario: Scenario,
    make: Callable[[Slowed], FlowResult],
    simulator: str,
    is_out_of_time: Callable[[], bool],
    registry: Registry,
) -> FlowResult:
    """The best orders that `make` gives, as roads are slowed, with the key `simulation`."""
    simulator, plan = simulator_named(simulator), make({})
    if reason := cannot_drive(scenario):
        note = f"These orders are not simulated, since {reason.partition('. ')[0]}."
        return evolve(plan, notes=(*plan.notes, note)) if scenario.step_seconds else plan

    def trial_of(plan: FlowResult) -> Trial:
        return Trial(Outcome.of(scenario, plan, registry), simulator)

    try:
        first = trial_of(plan)
        with first.meanwhile(first.unplanned()) as without_a_plan:
            rounds = list(_rounds(first, lambda slowed: trial_of(make(slowed)), is_out_of_time))
            best = max(rounds, key=lambda each: each.merit)
            log.info("Simulating what happens with no plan")
            # An unlimited source sends as many as it does in the plan.
            is_the_same = best.trial is first or scenario.total_supply is not None
            driven = without_a_plan() if is_the_same else first.drive(best.trial.unplanned())
        no_plan = report_of(driven, best.trial)
    except LimitError as error:
        return evolve(plan, notes=(*plan.notes, f"These orders are not simulated. {error}"))
    return best.trial.outcome.result.having(
        simulation={
            "simulator": simulator,
            "promised": best.trial.promised,
            "holds": best.holds,
            "rounds": len(rounds),
            "orders": best.report,
            "no_plan": no_plan,
        }
    )


def _rounds(
    trial: Trial, again: Callable[[Slowed], Trial], is_out_of_time: Callable[[], bool]
) -> Iterator[_Round]:
    slowed: Slowed = {}
    for number in count(1):
        driven = trial.drive(trial.planned())
        yield (latest := _Round(trial, report_of(driven, trial)))
        is_a_town = len(trial.outcome.result.routes) <= _MOST_ORDERS_IN_A_TOWN
        most = _MOST_ROUNDS if is_a_town else _MOST_ROUNDS_IN_A_CITY
        if latest.holds or number >= most or is_out_of_time():
            return
        log.info("The simulation was late, so planning again with slower roads")
        before, slowed = slowed, slowed_further(slowed, driven.run, trial)
        if slowed == before:
            return
        try:
            trial = again(slowed)
        except (UnsupportedError, LimitError):  # No orders are found on the slower roads.
            return
