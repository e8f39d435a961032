"""What `benchmarks/mutations.py` names still exists. The script itself is too slow to run here."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "tests/benchmarks")
    SCRIPT = runpy.run_path(str(ROOT / "tests/benchmarks/mutations.py"))


@pytest.mark.parametrize("name", SCRIPT["FAULTS"])
def test_the_file_its_texts_and_its_tests_exist(name):
    tests, faults = SCRIPT["FAULTS"][name]
    code = (ROOT / name).read_text(encoding="utf-8")
    for text, _ in faults:
        assert text in code, f"{name} no longer has {text!r}"
    for test in tests.split():
        assert (ROOT / SCRIPT["TESTS"][test]).is_file()
