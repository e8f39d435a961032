"""Arcs as they are driven. A course is an arc's position, or `~position` against its direction."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import shapely

from evacflow_core import Network
from evacflow_core.plugin import Floats
from evacflow_report.mapping.drawing import Drawing

SIGHT = 25
"""Over how many metres a road's heading is judged, so that a kink at a junction does not count."""


def arc_of(course: int) -> int:
    return ~course if course < 0 else course


class Courses:
    def __init__(self, network: Network, drawing: Drawing, standing: Iterable[str]) -> None:
        """The arcs `standing` are reversed throughout."""
        self.network, self.drawing = network, drawing
        self._tail: list[int] = network.tail.tolist()
        self._head: list[int] = network.head.tolist()
        self._standing = set(network.find_arcs(standing).tolist())
        self._lengths: list[float] = shapely.length(drawing.shapes).tolist()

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
            course = self.usual(arc)
            courses.append(~course if self.start(course) != node == self.end(course) else course)
            node = self.end(courses[-1])
        return courses

    def line(self, course: int) -> Floats:
        return self.drawing.lines[~course][::-1] if course < 0 else self.drawing.lines[course]

    def length(self, course: int) -> float:
        return self._lengths[arc_of(course)]

    def heading(self, course: int) -> tuple[float, float]:
        """East and north, as it sets out."""
        return Track(self, [course]).heading(0, SIGHT)


class Track:
    """Courses end to end, measured along their length."""

    def __init__(self, courses: Courses, route: Sequence[int]) -> None:
        east, north = np.concatenate([courses.line(course) for course in route]).T
        # As complex numbers, points take one interpolation, and their angles are bearings.
        self._points = north + 1j * east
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
