"""Orders for more and more posts, each starting from the last, until more stop helping."""

from evacflow_core.plugin import log
from evacflow_orders.search.candidates import ANY_POSTS, WORK, Candidate, Search, best_of
from evacflow_orders.streets import Streets

MOST_POSTS = 100
"""Where the scenario sets no limit."""
_RUNGS = (0, 3, 10, 30, MOST_POSTS)
_WORTH_MORE_POSTS = 0.03
"""What about three times the posts must gain, where the scenario sets no limit."""
_NEAR_ENOUGH = 0.11
"""Whole waves and short windows cost about this much, and no number of posts wins it back."""


def posts_allowed(splits: int | None) -> int:
    return MOST_POSTS if splits is None else splits


def leaving_spare(streets: Streets, splits: int | None) -> int:
    """The partings at which some of the posts are left for merges, where those are in the model."""
    has_merges = streets.has_junctions and streets.scenario.occupancy is not None
    return (2 * splits + 2) // 3 if has_merges and splits else posts_allowed(splits)


def climb(
    search: Search, streets: Streets, splits: int | None, known: Candidate | None
) -> tuple[list[Candidate], Candidate | None]:
    """The orders of each rung, and those to issue. `known` are orders that are within the limit."""
    found: list[Candidate] = []
    limits = sorted(
        {*_RUNGS, *([] if splits is None else [splits, leaving_spare(streets, splits)])}
    )
    if splits is not None:
        # The table also shows what some more posts would gain.
        limits = [limit for limit in limits if limit <= splits or limit == _RUNGS[2]]
    for limit in limits:
        best = best_of(found)
        if best and (search.effort.is_spent() or _is_enough(best, limit, splits)):
            break
        if 0 < limit < posts_allowed(splits) and search.effort.is_spent():
            continue  # The most posts give the best chance of any orders at all.
        log.info("Searching for orders with %s", f"up to {limit} posts" if limit else "no posts")
        if candidate := search.best(streets, limit, best, _work(limit, splits)):
            found.append(candidate)
            if limit >= _RUNGS[2] and candidate.plan.splits <= limit // 2:
                break  # The limit no longer holds it back.
    found = sorted([*found, *filter(None, [known])], key=lambda candidate: candidate.plan.splits)
    if not found and splits is None:
        log.info("Searching for orders with any number of posts")
        found = list(filter(None, [search.best(streets, ANY_POSTS)]))
    chosen = None
    for candidate in found:
        allowed = splits is None or candidate.plan.splits <= splits
        if allowed and candidate.beats(chosen, _margin(candidate, chosen, splits)):
            chosen = candidate
    # Orders that are quicker only by their long windows would make the table misleading.
    worse = [
        c
        for c in found
        if chosen and c.rank < chosen.rank and c.plan.clearance < chosen.plan.clearance
    ]
    return [c for c in found if search.aim.horizon is not None or c not in worse], chosen


def _work(limit: int, splits: int | None) -> float:
    """More posts need more. So do signs alone, and a rung that only fills the table needs less."""
    if limit == splits == 0:
        return 2.4 * WORK
    minor = limit != splits and (limit < _RUNGS[2] or (splits is not None and limit > splits))
    return WORK * (0.4 if minor else max(min(limit, MOST_POSTS) / 9, 1))


def _is_enough(best: Candidate, limit: int, splits: int | None) -> bool:
    return best.is_within(_NEAR_ENOUGH if splits is None and limit > _RUNGS[2] else 0)


def _margin(candidate: Candidate, chosen: Candidate | None, splits: int | None) -> float:
    """A limit of the scenario's says that so many posts are at hand, so any gain is worth them."""
    if splits is not None or chosen is None:
        return 0
    return _WORTH_MORE_POSTS * min((candidate.plan.splits - chosen.plan.splits) / 10, 1)
