"""The meaning of OpenStreetMap's tags. Where a tag lists several values, the worst one holds."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from evacflow_core.plugin import units
from evacflow_formats.networks.profiles import PATHS, Profile, RoadClass

Tags: TypeAlias = Mapping[str, str]

KEYS = frozenset(
    {"highway", "name", "name:en", "ref", "area", "junction", "oneway", "oneway:foot", "width"}
    | {"lanes", "lanes:forward", "lanes:backward", "lanes:both_ways"}
    | {"maxspeed", "maxspeed:forward", "maxspeed:backward"}
    | {"access", "vehicle", "motor_vehicle", "motorcar", "foot"}
)
DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
}
_CLOSED = {"no", "agricultural", "forestry", "emergency", "military", "bus", "psv", "use_sidepath"}
_PRIVATE = {"private", "permit", "delivery"}
_STOPS_CARS = {
    "bollard",
    "block",
    "jersey_barrier",
    "cycle_barrier",
    "kissing_gate",
    "stile",
    "turnstile",
}
_STOPS_ALL = {"wall", "fence", "debris"}
_SPEED = re.compile(r"(?:\w+:)*(?:zone)?(\d{1,3}(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?")
_SPEED_WORDS = {"walk": 6.0, "living_street": 10.0, "urban": 50.0}


class Lane(NamedTuple):
    """One direction of a road."""

    hourly: float
    speed: float
    lanes: float
    guessed: tuple[str, ...]
    """What came from the road's class rather than its tags."""


def barred(tags: Tags, profile: Profile) -> str | None:
    """Why the profile may not use a way, if it may not."""
    if tags.get("area") == "yes" and not profile.walking:
        return "areas, not roads"
    if road_class(tags, profile) is None:
        return f"class {tags.get('highway')}"
    if not profile.walking and tags.get("oneway") == "reversible":
        return "direction changes during the day"
    return _restriction(tags, profile)


def blocks(tags: Tags, profile: Profile) -> bool:
    """Whether a node with these tags stops traffic."""
    if _access(tags, profile):
        return _restriction(tags, profile) is not None
    return tags.get("barrier") in _STOPS_ALL | (set() if profile.walking else _STOPS_CARS)


def _access(tags: Tags, profile: Profile) -> set[str]:
    keys = (
        ("foot", "access")
        if profile.walking
        else ("motorcar", "motor_vehicle", "vehicle", "access")
    )
    return set(_values(next((tags[key] for key in keys if key in tags), "")))


def _restriction(tags: Tags, profile: Profile) -> str | None:
    access = _access(tags, profile)
    if access & _CLOSED:
        return "closed"
    return "private" if access & _PRIVATE and not profile.private else None


def road_class(tags: Tags, profile: Profile) -> RoadClass | None:
    found = [profile.classes.get(name) for name in _values(tags.get("highway", ""))]
    usable = [kind for kind in found if kind]
    return min(usable, key=lambda kind: kind.capacity) if usable and all(found) else None


def directions(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    """Whether traffic may go along the way, and against it."""
    if profile.walking:
        return DIRECTIONS.get(tags.get("oneway:foot", ""), (True, True))
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") in (
        "motorway",
        "motorway_link",
    )
    return DIRECTIONS.get(tags.get("oneway", "").lower(), (True, not implied))


def lane(tags: Tags, profile: Profile, side: str, two_way: bool) -> Lane:
    """`side` is "forward" or "backward"."""
    kind = road_class(tags, profile)
    assert kind is not None
    if profile.walking:
        width = (
            _least(tags.get("width", "").removesuffix("m")) if tags["highway"] in PATHS else None
        )
        lanes, speed = width and width / (1 + two_way), None
    else:
        lanes = _lanes(tags, side, two_way)
        speed = _speed(tags.get(f"maxspeed:{side}", "")) or _speed(tags.get("maxspeed", ""))
    hourly = _least(tags.get("capacity", ""))
    given = {"lanes": hourly or lanes, "speed": speed, "capacity": hourly}
    lanes = lanes or kind.lanes
    guessed = tuple(key for key, value in given.items() if not value)
    return Lane(hourly or kind.capacity * lanes, speed or kind.speed, lanes, guessed)


def _lanes(tags: Tags, side: str, two_way: bool) -> float | None:
    """`lanes` counts both directions. They share a single lane, and an odd one is unused."""
    other = "backward" if side == "forward" else "forward"
    own, total, opposed, shared = (
        _least(tags.get(key, ""))
        for key in (f"lanes:{side}", "lanes", f"lanes:{other}", "lanes:both_ways")
    )
    if own or not total or not two_way:
        return own or total
    left = total - (shared or 0)
    return max(left - opposed if opposed else left // 2, 0.5)


def _speed(text: str) -> float | None:
    speeds = []
    for value in _values(text.lower()):
        if match := _SPEED.fullmatch(value):
            speeds.append(float(match[1]) * float(units.KMH.size(match[2] or "km/h", "maxspeed")))
        else:
            speeds.append(_SPEED_WORDS.get(value.rpartition(":")[2], 0))
    return min(filter(None, speeds), default=None)


def _least(text: str) -> float | None:
    numbers = (float(v) for v in _values(text) if re.fullmatch(r"\d{1,9}(\.\d+)?", v))
    return min(filter(None, numbers), default=None)


def _values(text: str) -> list[str]:
    return [value.strip() for value in re.split("[;|]", text) if value.strip()]


def name(tags: Tags) -> str:
    """The local name and the English one, or else the road's number."""
    names = dict.fromkeys(filter(None, (tags.get("name"), tags.get("name:en"))))
    return "; ".join(names) or tags.get("ref", "")
