import csv
import errno
import json
from xml.etree import ElementTree

import pytest
import shapely
from python_calamine import CalamineWorkbook

import evacflow_demo
from evacflow_core import InputError, from_dict, load, save, solve
from samples import CASES, line

FORMULA = '=HYPERLINK("x") $a^$ टुँडिखेल'


@pytest.fixture(scope="module")
def demo():
    scenario = load(evacflow_demo.SCENARIO)
    return scenario, solve(scenario, variants=["contraflow"])


@pytest.fixture
def named():
    scenario = from_dict(line("s d 2 1", horizon=3, destinations=[{"node": "d", "name": FORMULA}]))
    return scenario, solve(scenario)


def test_geojson(demo, tmp_path):
    save(*demo, tmp_path / "a.geojson")
    text = (tmp_path / "a.geojson").read_text(encoding="utf-8")
    assert shapely.from_geojson(text).is_valid
    rows = [feature["properties"] for feature in json.loads(text)["features"]]
    assert {r["name"]: r["amount"] for r in rows if r["kind"] == "destination"} == demo[1].arrivals
    assert sum(r["amount"] for r in rows if r["kind"] == "source") == demo[1].total
    assert {r["arc"] for r in rows if r.get("reversed")} == set(demo[1].reversed)


def test_geojson_needs_the_globe(named, tmp_path):
    with pytest.raises(InputError, match="longitude and latitude"):
        save(*named, tmp_path / "a.geojson")


def test_schedules_add_up(demo, tmp_path):
    for name in ("a.csv", "a.xlsx"):
        save(*demo, tmp_path / name)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sum(int(row["People"]) for row in rows) == demo[1].total
    assert max(float(row["Last arrives (min)"]) for row in rows) == 45
    sheet = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Departures")
    assert sum(row[2] for row in sheet.to_python()[1:]) == demo[1].total


def test_names_stay_text(named, tmp_path):
    for name in ("a.csv", "a.xlsx", "a.svg"):
        save(*named, tmp_path / name)
    assert (
        list(csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines()))[1][1]
        == f"'{FORMULA}"
    )
    sheet = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Departures")
    assert sheet.to_python()[1][1] == FORMULA
    assert FORMULA[:20] in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


@pytest.mark.parametrize("name", ["known-0", "known-1", "known-3", "abstract-0", "abstract-5"])
def test_figures_and_sheets_of_other_results(name, tmp_path):
    case = CASES[name]
    scenario = from_dict(case["scenario"])
    result = solve(scenario, case["solver"], case["with"])
    for file, start in (("a.png", b"\x89PNG"), ("a.xlsx", b"PK"), ("a.csv", b"\xef\xbb\xbf")):
        save(scenario, result, tmp_path / file)
        assert (tmp_path / file).read_bytes().startswith(start)


def test_a_full_disk_leaves_the_old_file_and_no_other(named, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save(*named, tmp_path / "a.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.json", "old")]
