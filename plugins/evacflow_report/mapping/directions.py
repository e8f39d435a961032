"""A route as directions by street name."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evacflow_report.mapping.courses import SIGHT, Courses, Track, arc_of, by_course
from evacflow_report.words import Speaker

_BEAR, _TURN, _BACK = 25, 55, 160
"""The angles, in degrees, from which a change of heading is called so."""
_SHORT = 150
"""Metres."""
Stretch = tuple[int, ...]
"""Courses in a row."""


class Step(NamedTuple):
    sign: str
    """The key of its phrase, by which the page picks an arrow."""
    text: str
    detail: str = ""


class Guide:
    def __init__(self, courses: Courses, say: Speaker) -> None:
        network = courses.network
        self.courses, self.say = courses, say
        # These four are by course.
        self.streets = by_course([say.names.street(arc) for arc in network.ids])
        self.circles = by_course(list(map(bool, network.detail("roundabout"))))
        self.walks = by_course(list(map(bool, network.detail("walk"))))
        self.metres = by_course([round(courses.length(arc)) for arc in range(len(network.ids))])
        pairs = np.unique(np.sort([network.tail, network.head], axis=0), axis=1)
        self.offers_a_choice = np.bincount(pairs.ravel(), minlength=len(network.nodes)) > 2
        # Routes run together for most of their way, so each stretch is put into words once.
        self.signs: dict[tuple[Stretch, Stretch], str] = {}
        self.steps: dict[tuple[str, Stretch, str], Step] = {}

    def directions(self, route: Sequence[int], start: str, end: str) -> list[Step]:
        """From a route's courses, and the names of its two ends."""
        first = Step("begin", self.say("begin", place=start))
        return [
            first,
            *_Journey(self, route).steps(),
            Step("arrive", self.say("arrive", place=end)),
        ]

    def main_streets(self, route: Sequence[int]) -> str:
        """The three longest, in the order in which they are driven."""
        lengths: Counter[str] = Counter()
        for course in route:
            lengths[self.streets[course]] += self.metres[course]
        longest = [street for street, _ in lengths.most_common() if street][:3]
        return ", ".join(street for street in lengths if street in longest)


class _Journey:
    """A leg is a range of the route's positions that needs no new instruction."""

    def __init__(self, guide: Guide, route: Sequence[int]) -> None:
        self._guide, self._route, self._say = guide, tuple(route), guide.say
        self._drawing = guide.courses.drawing
        self._streets = [guide.streets[course] for course in route]
        self._circles = [guide.circles[course] for course in route]
        self._walks = [guide.walks[course] for course in route]
        self._track = Track(guide.courses, route)

    def steps(self) -> list[Step]:
        legs, steps = self._legs(), list[Step]()
        for at, leg in enumerate(legs):
            if self._circles[leg.start] and at + 1 < len(legs):
                continue
            sign = self._sign(legs[at - 1], leg) if steps else "set_out"
            ahead = (self._streets[later.start] for later in legs[at + 1 : at + 4])
            next_street, known = next(filter(None, ahead), ""), self._guide.steps
            if (key := (sign, self._stretch(leg), next_street)) not in known:
                text = self._say(sign, road=self._road(leg, next_street))
                known[key] = Step(sign, text, self._detail(leg))
            step = known[key]
            if all(self._walks[leg.start : leg.stop]):
                step = step._replace(text=self._say("walk_in" if steps else "walk_out"))
            steps.append(step)
        return steps

    def _stretch(self, leg: range) -> Stretch:
        return self._route[leg.start : leg.stop]

    def _legs(self) -> list[range]:
        """Going straight on needs no word for a short change of name, or for a change back."""
        legs: list[range] = []
        for leg in (range(*ends) for ends in pairwise([0, *self._breaks(), len(self._route)])):
            is_short = self._drawing.in_metres and self._length(leg) < _SHORT
            is_trifle = legs and (
                is_short or self._streets[leg.start] == self._streets[legs[-1].start]
            )
            if (
                is_trifle
                and self._is_plain(leg)
                and self._is_plain(legs[-1])
                and self._sign(legs[-1], leg) == "straight"
            ):
                leg = range(legs.pop().start, leg.stop)
            legs.append(leg)
        return legs

    def _is_plain(self, leg: range) -> bool:
        return not (self._circles[leg.start] or self._walks[leg.start])

    def _breaks(self) -> list[int]:
        """Where the road changes, or the route turns. A turn may spread over several short arcs."""
        guide, marks = self._guide, np.array(self._track.marks[:-1])
        angles = np.abs(self._track.turns(marks - SIGHT, marks, marks + SIGHT))
        angles[0] = 0
        lows, highs = np.searchsorted(marks, [marks - SIGHT, marks + SIGHT]).tolist()
        kinds = list(zip(self._circles, self._walks, strict=True))

        def needs_telling(at: int) -> bool:
            if kinds[at] != kinds[at - 1] or self._circles[at]:
                return kinds[at] != kinds[at - 1]
            if self._streets[at] != self._streets[at - 1] or self._drawing.invented:
                return self._streets[at] != self._streets[at - 1] or not self._streets[at]
            # Without a name to follow, even a slight fork needs a word.
            is_fork = (
                not self._streets[at]
                and guide.offers_a_choice[guide.courses.start(self._route[at])]
            )
            is_sharp = angles[at] >= (_BEAR if is_fork else _TURN)
            return bool(is_sharp and lows[at] + angles[lows[at] : highs[at]].argmax() == at)

        return list(filter(needs_telling, range(1, len(self._route))))

    def _sign(self, before: range, leg: range) -> str:
        known, key = self._guide.signs, (self._stretch(before), self._stretch(leg))
        if key not in known:
            known[key] = self._turn(before, leg)
        return known[key]

    def _turn(self, before: range, leg: range) -> str:
        if self._circles[before.start]:
            return "leave_roundabout"
        if self._drawing.invented:
            return "set_out"
        start, at, end = (self._track.marks[each] for each in (before.start, leg.start, leg.stop))
        angle = float(self._track.turns(max(start, at - SIGHT), at, min(end, at + SIGHT)))
        if abs(angle) < _BEAR or abs(angle) > _BACK:
            return "straight" if abs(angle) < _BEAR else "turn_back"
        return f"{'bear' if abs(angle) < _TURN else 'turn'}_{'right' if angle > 0 else 'left'}"

    def _road(self, leg: range, next_street: str) -> str:
        names, ids = self._say.names, self._guide.courses.network.ids
        if self._streets[leg.start] or self._drawing.invented:
            return names.road(ids[arc_of(self._route[leg.start])])
        longest = arc_of(max(self._stretch(leg), key=self._guide.courses.length))
        road = self._say("the_road", kind=names.kind(ids[longest]))
        return self._say("towards", road=road, street=next_street) if next_street else road

    def _detail(self, leg: range) -> str:
        parts, say, track = [], self._say, self._track
        if self._drawing.in_metres:
            start, end = track.marks[leg.start], track.marks[leg.stop]
            first = say.names.compass(*track.heading(start, min(end, start + SIGHT)))
            last = say.names.compass(*track.heading(max(start, end - SIGHT), end))
            bend = track.turns(start, min(end, start + SIGHT), end) if end > start + SIGHT else 0
            key = "winding_leg" if first != last and abs(bend) > _BEAR else "leg"
            parts.append(say(key, distance=say.distance(end - start), direction=first, last=last))
        if any(self._route[at] < 0 for at in leg):
            parts.append(say("reversed"))
        return ". ".join(parts)

    def _length(self, leg: range) -> float:
        return self._track.marks[leg.stop] - self._track.marks[leg.start]
