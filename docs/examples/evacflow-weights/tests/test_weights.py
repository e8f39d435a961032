import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

import evacflow
from evacflow_core.testing import check_variant, documents

BUSES = Path(__file__).parents[1] / "buses.toml"


@st.composite
def with_limits(draw):
    data = draw(documents()) | {"vehicles": {"tonnes": 10}}
    for row in (*data["arcs"], *data["destinations"]):
        row["max_tonnes"] = draw(st.sampled_from([None, None, 40, 10, 5]))
    return data


def test_conformance():
    check_variant("weights", scenarios=with_limits(), examples=40)


def test_buses_keep_off_the_old_bridge_and_the_meadow():
    result = evacflow.solve(evacflow.load(BUSES), variants=["weights"])
    assert (result.values, result.status) == ((16, 0), "optimal")
    assert result.extra == {"barred": ["old"], "least_margin": 28}


def test_no_solver_may_ignore_the_limits():
    with pytest.raises(evacflow.UnsupportedError, match=r"'weight limits'.*--with weights"):
        evacflow.solve(evacflow.load(BUSES))


@pytest.mark.parametrize("key", [{"barred": []}, {"least_margin": 30}, {"variants": ()}])
def test_a_spoiled_key_is_found(key):
    scenario = evacflow.load(BUSES)
    result = evacflow.solve(scenario, variants=["weights"])
    with pytest.raises(evacflow.VerificationError):
        evacflow.verify(scenario, result.having(**key))


def test_the_whole_command_line_works_with_it(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "evacflow", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout

    variants = ["--with", "weights", "--with", "contraflow"]
    said = run("solve", BUSES, *variants, "-o", "plan.json", "-o", "plan.html", "-o", "plan.xlsx")
    assert "Vehicles of 12 t are barred from 1 road." in said
    assert json.loads((tmp_path / "plan.json").read_text())["values"] == [32, 0]
    assert "The proof holds" in run("verify", BUSES, "plan.json")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("barred from", "Too weak", "Old Bridge", "a sign"))
