"""A run of UXsim on the second core. UXsim holds Python's lock, so that takes a process.

The outcome is the same as in this process, which takes over if the other fails. The scenario stays
here: UXsim does not read it, and it may hold functions that cannot be pickled.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryFile
from typing import Any

from attrs import evolve

from evacflow_simulation.run import Run, Traffic

_WORTH_A_PROCESS = 20_000
"""Vehicles. Fewer are driven in about the time that a process takes to start."""
_VEHICLES_A_LINK = 8
"""UXsim passes over every link at every step, which costs as much as so many vehicles do."""
_LEFT_HERE: Any = None


@contextmanager
def begun(traffic: Traffic) -> Iterator[Callable[[], Run | None]]:
    """Gives a function that waits for the run, or says None if it is still to be done."""
    vehicles = len(traffic.cars) * traffic.platoon
    is_small = vehicles + _VEHICLES_A_LINK * len(traffic.links.all) < _WORTH_A_PROCESS
    # A study's workers have this setting, since each has a core to itself.
    is_wanted = not is_small and os.environ.get("OMP_NUM_THREADS") != "1"
    with ExitStack() as stack:
        finish: Callable[[], Run | None] = _not_begun
        with suppress(OSError):
            finish = _start(traffic, stack) if is_wanted else _not_begun
        yield finish


def _not_begun() -> None:
    return None


def _start(traffic: Traffic, stack: ExitStack) -> Callable[[], Run | None]:
    request = stack.enter_context(TemporaryFile())  # noqa: SIM115
    answer = stack.enter_context(TemporaryFile())  # noqa: SIM115
    pickle.dump(evolve(traffic, scenario=_LEFT_HERE), request)
    request.seek(0)
    # With -P, no file in the user's folder is taken for a module.
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
    process = subprocess.Popen(command, stdin=request, stdout=answer, stderr=subprocess.DEVNULL)
    stack.enter_context(process)
    stack.callback(process.kill)

    def finish() -> Run | None:
        with suppress(pickle.UnpicklingError, EOFError):
            if process.wait() == 0:
                answer.seek(0)
                run: Run = pickle.load(answer)
                return evolve(run, traffic=traffic)
        return None

    return finish


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop this process itself."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)


if __name__ == "__main__":
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    gc.disable()  # A run makes no cycles.
    from evacflow_simulation.uxsim_driver import drive

    pickle.dump(evolve(drive(pickle.load(sys.stdin.buffer)), traffic=_LEFT_HERE), sys.stdout.buffer)
