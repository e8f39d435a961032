"""A safer and quicker cache for kernels, made of numba's internals.

Nothing here is promised by numba, not even the imports. Whatever fails is left to raise, and
`jit` then uses numba's public cache instead.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_NEWEST_KNOWN = (0, 68)
"""`_QuickCache` could crash a later numba rather than raise, so those load in the ordinary way."""


def attach_cache(dispatcher: Any, function: Callable[..., Any], edition: str) -> None:
    """Make a numba `dispatcher` of `function` keep its machine code between runs.

    `edition` must change whenever the code would. Raises `RuntimeError` if no folder is writable,
    and anything at all if numba's internals have changed.
    """
    known = numba.version_info.short <= _NEWEST_KNOWN
    cache = (_QuickCache if known else FunctionCache)(function)
    cache._cache_file = _SealedFiles(cache._cache_file, edition)
    if not hasattr(dispatcher, "_cache"):
        raise AttributeError("numba keeps a dispatcher's cache elsewhere")
    dispatcher._cache = cache


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads a cached function, numba sets up its whole compiler and imports SciPy, which
    takes longer than most solves. These kernels need only its small runtime."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _SealedFiles:
    """numba's index (.nbi) and code files (.nbc), with a checksum of each code and its purpose.

    numba runs whichever file the index names. But it saves the index first and reuses file names,
    so after a crash, or a race between two processes, that file can hold the code of an older
    source or for other types of argument.
    """

    def __init__(self, files: Any, edition: str) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        self._edition = edition

    def load(self, key: object) -> Any:
        """The code saved under `key`, or None if it has to be compiled again."""
        try:
            seal, code = self._load(key)
            sound = seal == self._seal(key, code)
        except Exception:  # Unpickling a damaged file can raise anything.
            return None
        return pickle.loads(code) if sound else None

    def save(self, key: object, compiled: object) -> None:
        code = dumps(compiled)
        sealed = self._seal(key, code), code
        with suppress(OSError):  # A full disk only means compiling again.
            try:
                self._save(key, sealed)
            except Exception:
                # Saving reads the index first, so a damaged one would stay for ever.
                self.flush()
                self._save(key, sealed)

    def _seal(self, key: object, code: bytes) -> bytes:
        return sha256(f"{self._edition} {key}".encode() + code).digest()
