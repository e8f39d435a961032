"""Work on the second core. Kernels and NumPy's large operations run without Python's lock.

Only work whose outcome does not depend on when it runs goes there, so results are the same on any
number of cores. `OMP_NUM_THREADS=1`, which a study's workers have, keeps it all on one.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextvars import copy_context
from typing import TypeVar

Answer = TypeVar("Answer")

_WORTH_A_THREAD = 500_000
"""Copies of nodes and arcs."""


def begun(work: Callable[[], Answer], size: int) -> Callable[[], Answer]:
    """Start work on the second core, if there is enough of it.

    Args:
        work: It must share nothing that changes, and spend most of its time in kernels.
        size: About how many copies of nodes and arcs it passes over.

    Returns:
        A function to call once, for the work's answer. Small work, and all under
        `OMP_NUM_THREADS=1`, is done only then.

    Raises:
        Exception: Whatever the work raised, when that function is called.
    """
    if size < _WORTH_A_THREAD or os.environ.get("OMP_NUM_THREADS") == "1":
        return work
    answers: list[Answer] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            answers.append(work())
        except BaseException as error:
            errors.append(error)

    def answer() -> Answer:
        thread.join()
        if errors:
            raise errors.pop()
        return answers.pop()

    # Unlike an executor's thread, it does not hold up the end of the program after Ctrl-C.
    thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
    thread.start()
    return answer


def ahead(items: Iterator[Answer], size: int) -> Iterator[Answer]:
    """The same items, each made while the caller works on the one before. None may be None."""
    item = next(items, None)
    while item is not None:
        following = begun(lambda: next(items, None), size)
        yield item
        item = following()
