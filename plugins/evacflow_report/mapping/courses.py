"""Arcs as they are driven. A course is an arc's position, or `~position` against its direction."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
import shapely

from evacflow_core import Network
from evacflow_core.plugin import Floats
from evacflow_report.mapping.drawing import Drawing

Value = TypeVar("Value")
SIGHT = 25
"""Over how many metres a road's heading is judged, so that a kink at a junction does not count."""


def arc_of(course: int) -> int:
    return ~course if course < 0 else course


def by_course(values: Sequence[Value]) -> list[Value]:
    """From values by arc. A negative course counts from the end of the list."""
    return [*values, *reversed(values)]


class Courses:
    def __init__(self, network: Network, drawing: Drawing, standing: Iterable[str]) -> None:
        """The arcs `standing` are reversed throughout."""
        self.network, self.drawing = network, drawing
        self._tail: list[int] = network.tail.tolist()
        self._head: list[int] = network.head.tolist()
        self._standing = set(network.find_arcs(standing).tolist())
        lengths = shapely.length(drawing.shapes).tolist()
        self.length: Callable[[int], float] = by_course(lengths).__getitem__
        self._points: dict[int, Any] = {}

    def usual(self, arc: int) -> int:
        return ~arc if arc in self._standing else arc

    def start(self, course: int) -> int:
        return self._head[~course] if course < 0 else self._tail[course]

    def end(self, course: int) -> int:
        return self.start(~course)

    def along(self, node: int, ids: Iterable[str]) -> list[int]:
        """A route's courses. An arc that turns while the plan runs is driven from where one is."""
        courses = []
        for arc in map(self.network.arc_index.__getitem__, ids):
            tail, head = self._tail[arc], self._head[arc]
            if tail != head and node in (tail, head):
                course, node = (arc, head) if node == tail else (~arc, tail)
            else:
                node = self.end(course := self.usual(arc))
            courses.append(course)
        return courses

    def line(self, course: int) -> Floats:
        return self.drawing.lines[~course][::-1] if course < 0 else self.drawing.lines[course]

    def points(self, course: int) -> Any:
        """Its line as complex numbers, which take one interpolation. Their angles are bearings."""
        if course not in self._points:
            east, north = self.line(course).T
            self._points[course] = north + 1j * east
        return self._points[course]

    def heading(self, course: int) -> tuple[float, float]:
        """East and north, as it sets out."""
        return Track(self, [course]).heading(0, SIGHT)


class Track:
    """Courses end to end, measured along their length."""

    def __init__(self, courses: Courses, route: Sequence[int]) -> None:
        self._points = np.concatenate(list(map(courses.points, route)))
        self._along = np.append(0, np.abs(np.diff(self._points)).cumsum())
        self.marks: list[float] = [0, *accumulate(map(courses.length, route))]
        """How far along each course begins, and the last one ends."""

    def heading(self, start: float, end: float) -> tuple[float, float]:
        """East and north, from one distance along it to another."""
        first, last = np.interp((start, end), self._along, self._points).tolist()
        return (last - first).imag, (last - first).real

    def turns(self, before: Any, at: Any, after: Any) -> Any:
        """In degrees to the right, between the headings up to and from these distances."""
        points = np.interp((before, at, after), self._along, self._points)
        first, then = np.angle(points[1:] - points[:-1], deg=True)
        return (then - first + 180) % 360 - 180
