"""Small made-up inputs on which version 0.1 went wrong. Each `case.json` gives the reasoning."""

import json
import re
import shutil
from functools import reduce
from pathlib import Path

import pytest
from typer.testing import CliRunner

from evacflow_core import EvacflowError
from evacflow_core.cli.app import build_app

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("faults/*/case.json"))


def run(arguments):
    """(exit status, standard output, everything said), in this process."""
    done = CliRunner().invoke(build_app(), arguments)
    if isinstance(done.exception, EvacflowError):
        return done.exception.exit_status, "", str(done.exception)
    assert done.exception is None, done.exception
    return 0, done.stdout, done.output


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_fault(folder, tmp_path, monkeypatch):
    case = json.loads((folder / "case.json").read_text())
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "case"))
    for arguments in case.get("before", []):
        assert run(arguments)[0] == 0
    status, output, said = run(case["run"])
    (outcome,) = case["accept"]
    assert status == outcome["exit"], said
    for path, value in outcome.get("result", {}).items():
        keys = (int(key) if key.isdigit() else key for key in path.split("/"))
        assert reduce(lambda table, key: table[key], keys, json.loads(output)) == value
    for pattern in outcome.get("never_says", []):
        assert not re.search(pattern, said, re.IGNORECASE)
