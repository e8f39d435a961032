"""A plan with its figures and its proof."""

from collections.abc import Mapping
from html import escape
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, fields_dict, frozen

from evacflow_core.model import released, result_format
from evacflow_core.model.numbers import Number, show
from evacflow_core.model.routes import Bottleneck, Route

Status: TypeAlias = Literal["optimal", "feasible"]
Certificate: TypeAlias = Mapping[str, Any]
"""Plain JSON data. The check of the question or variant that wrote it gives it meaning."""


@released.with_released_keys
@frozen(kw_only=True)
class FlowResult(released.ReleasedKeys):
    """The answer to a question. Fields are the keys of the JSON result; see docs/results.md.

    A solver gives `values`, `routes` and what its question adds. `solve` fills in the names of
    what ran, `arrivals`, `left` and `fingerprint`.
    """

    solver: str = ""
    variants: tuple[str, ...] = ()
    status: Status = "feasible"
    horizon: Number | None = None
    step_seconds: Number | None = None
    values: tuple[Number, ...]
    bound: Number | tuple[Number, ...] | None = None
    tolerance: Number | None = None
    finish: tuple[Number, ...] | None = None
    cost: Number | None = None
    arrivals: Mapping[str, Number] | None = None
    left: Mapping[str, Number] | None = None
    notes: tuple[str, ...] = ()
    reversed: tuple[str, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = field(default=(), repr=False)
    curves: tuple[tuple[Number, ...], ...] | None = field(default=None, repr=False)
    routes: tuple[Route, ...] = field(repr=False)
    certificate: Certificate = field(factory=dict, repr=False)
    fingerprint: str | None = None
    overrides: Mapping[str, Any] | None = None
    extra: Mapping[str, Any] = field(factory=dict)
    """Keys of a plugin's own. They are saved beside the others and come back whole."""

    @property
    def total(self) -> Number:
        return sum(self.values)

    @property
    def all_routes(self) -> tuple[Route, ...]:
        """Of everyone who leaves: those who arrive, then those who are held."""
        return (*self.routes, *(self.holding_routes or ()))

    def get(self, key: str) -> Any:
        """The value of any result key, a field or one of `extra`, or None if it is absent."""
        return getattr(self, key) if key in _FIELDS else self.extra.get(key)

    def having(self, **keys: Any) -> "FlowResult":
        """A copy with these result keys set, whether they are fields or a plugin's own.

        >>> FlowResult(values=(0,), routes=()).having(status="optimal", toll=7).extra
        {'toll': 7}
        """
        own = {key: value for key, value in keys.items() if key not in _FIELDS}
        extra = {k: v for k, v in {**self.extra, **own}.items() if v is not None or k not in own}
        return evolve(self, **{k: v for k, v in keys.items() if k in _FIELDS}, extra=extra)

    def _repr_html_(self) -> str:
        """In a notebook. `Outcome.of(scenario, result)` shows the map as well."""
        rows = {"solver": " + ".join((self.solver, *self.variants)), "status": self.status}
        figures = {"horizon": self.horizon, "total": self.total, "routes": len(self.routes)}
        figures |= {f"at {label}": amount for label, amount in (self.arrivals or {}).items()}
        rows |= {name: show(value) for name, value in figures.items() if value is not None}
        cells = (
            f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in rows.items()
        )
        return f"<table>{''.join(cells)}</table>"

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data, from which `from_dict` rebuilds this result exactly."""
        return result_format.encode({key: getattr(self, key) for key in _FIELDS}, self.extra)

    @classmethod
    def from_dict(cls, data: object) -> "FlowResult":
        """The reverse of `to_dict`."""
        known, extra = result_format.decode(data)
        return cls(**known, extra=extra)


CORE_KEYS = tuple(k for k in fields_dict(FlowResult) if k not in ("extra", *released.RESULT_KEYS))
"""The keys that no plugin owns."""
_FIELDS = dict.fromkeys((*CORE_KEYS, *released.RESULT_KEYS))
