"""Orders against the proved optimum on real roads, and against the best orders on small cases.

Run as `python tests/benchmarks/orders.py [cities | small [COUNT]]`.
"""

import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import evacflow
import exact_orders

CLEARANCE = measure.SHARED / "benchmarks/clearance"
CASES = [
    *((town, splits) for town in ("helsinki", "andorra") for splits in (None, 0)),
    *((city, None) for city in ("kathmandu", "chicago-sketch", "gold-coast")),
]


def with_settings(name, splits, folder):
    """A copy of the scenario with its `[orders]`, and its wave in steps."""
    if name == "kathmandu":
        return measure.SHARED / "data/kathmandu/whole-city.toml", 15
    copy = Path(shutil.copytree(CLEARANCE / name, Path(folder, f"{name}-{splits}")))
    wave = json.loads((copy / "expected.json").read_text())["wave"]
    section = f"\n[orders]\nwave = {wave}\n" + f"splits = {splits}\n" * (splits is not None)
    path = copy / "with-orders.toml"
    path.write_text((copy / "scenario.toml").read_text() + section)
    return path, wave


def cities():
    row = measure.table(
        "Case",
        "`splits`",
        "Optimum",
        "Orders",
        "Ratio",
        "Posts",
        "Zones",
        "Median waves",
        "s",
        "MB",
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, splits in CASES:
            (path, wave), saved = with_settings(name, splits, folder), Path(folder, "orders.json")
            run = measure.solve(path, "--with", "orders", "-o", saved)
            plan = evacflow.load_result(saved)
            row(
                f"`{name}`",
                "default" if splits is None else splits,
                plan.bound,
                plan.horizon,
                f"{plan.horizon / plan.bound:.3f}",
                len(plan.get("posts")),
                len(plan.get("zones")),
                statistics.median((route.stop - route.start) / wave for route in plan.routes),
                f"{run.seconds:.1f}",
                round(run.megabytes),
            )


def small(count="200"):
    gaps = {"Quickest, steps late": [], "Lexicographic, fewer in the first tier that differs": []}
    quickest, lexicographic = gaps.values()
    for seed in range(int(count)):
        data = exact_orders.small_case(seed)
        plan = evacflow.solve(evacflow.from_dict(data), variants=["orders"])
        if "horizon" in data:
            pairs = zip(exact_orders.best_values(data, data["horizon"]), plan.values, strict=True)
            lexicographic.append(next((((a - b) / a, seed) for a, b in pairs if a != b), (0, seed)))
        else:
            best = exact_orders.best_clearance(data, plan.horizon)
            quickest.append(((plan.horizon - best) / max(best, 1), seed))
    row = measure.table(
        "Question and gap", "Cases", "Best orders found", "Mean", "Worst", "Its seed"
    )
    for name, found in gaps.items():
        shares, (worst, seed) = [share for share, _ in found], max(found)
        row(
            name,
            len(found),
            shares.count(0),
            f"{statistics.mean(shares):.1%}",
            f"{worst:.0%}",
            seed,
        )


if __name__ == "__main__":
    parts = {"cities": cities, "small": small}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])
