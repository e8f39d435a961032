"""The switching property, which makes the greatest whole flow equal the least cut.

When paths P and Q share an element, some path must lie within P up to that element and Q from it
(Hoffman, 1974). A graph's paths always do. The test follows the definition, but compares only
distinct sets of elements, since many paths start or end alike.

Cost: for each element, its distinct prefixes times its distinct suffixes. A union that is not
itself a path takes a scan of all paths.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import accumulate
from operator import or_

from evacflow_abstract.system import PathSystem

Paths = tuple[tuple[str, ...], ...]


def switching(system: PathSystem) -> str | None:
    """Two paths and a shared element that break the property, if any do."""
    return _witness(system.paths)


@lru_cache(maxsize=1)
def _witness(paths: Paths) -> str | None:
    """Cached, because contraflow solves the same paths with many different capacities."""
    names = dict.fromkeys(name for path in paths for name in path)
    bit = {name: 1 << at for at, name in enumerate(names)}
    # Sets of elements are bit masks. Each distinct part of a path remembers one path that has it.
    prefixes: dict[str, dict[int, int]] = defaultdict(dict)
    suffixes: dict[str, dict[int, int]] = defaultdict(dict)
    for at, path in enumerate(paths):
        for parts, ordered in ((prefixes, path), (suffixes, path[::-1])):
            for name, mask in zip(
                ordered, accumulate(map(bit.__getitem__, ordered), or_), strict=True
            ):
                parts[name].setdefault(mask, at)
    path_masks = {sum(map(bit.__getitem__, path)) for path in paths}
    for name in names:
        for prefix, p in prefixes[name].items():
            for suffix, q in suffixes[name].items():
                both = prefix | suffix
                if both not in path_masks and not any(mask & both == mask for mask in path_masks):
                    return (
                        f"it lacks the switching property: P = [{', '.join(paths[p])}] and "
                        f"Q = [{', '.join(paths[q])}] share {name}, but no path lies within P "
                        f"up to {name} and Q from {name}. Add such a path"
                    )
    return None
