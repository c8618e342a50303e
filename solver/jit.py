"""How kernels are compiled and cached.

Numba's own cache misses a change to a callee in another file. So each module's kernels are cached
in a folder named by a hash of that module and of all that it imports from the solver. The folders
are in the user's cache, which also serves read-only installs.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
_IMPORT = re.compile(rb"^from multibribery\.solver\.([\w.]+) import", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def leaf(function: F) -> F:
    """Compile a function that neither allocates nor returns arrays, and so needs no reference counts.

    Counting references to each array of a named tuple would cost more than most such functions do.
    """
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile a `leaf` into its callers, for the body of a hot loop."""
    return _compile(function, _nrt=False, forceinline=True)


def parallel(function: F) -> F:
    """Compile a function whose `numba.prange` loop runs on threads."""
    return _compile(function, parallel=True)


@cache
def cache_root() -> Path:
    """The first folder that can be written: `MULTIBRIBERY_CACHE`, the user's cache, a temporary one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in os.environ.get("MULTIBRIBERY_CACHE"), os.path.join(user_cache, "multibribery"):
        if folder and _is_writable(Path(folder)):
            return Path(folder)
    # The cache holds code, so in a shared place it must be ours alone.
    shared = Path(tempfile.gettempdir(), f"multibribery-{os.getuid()}")
    if _is_writable(shared) and shared.lstat().st_uid == os.getuid():
        return shared
    return Path(tempfile.mkdtemp(prefix="multibribery-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _compile(function: F, **options: bool) -> F:
    # Numba reads the folder when a function is decorated, so other users of Numba keep their own.
    theirs = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(cache_root() / _digest(Path(sys.modules[function.__module__].__file__ or "")))  # type: ignore[attr-defined]
    try:
        jit = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)  # type: ignore[call-overload]
        return cast(F, _ignoring_literals(jit(function)))
    finally:
        numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def _ignoring_literals(dispatcher: Any) -> Any:
    """Compile once for all integers. Left alone, Numba compiles again for each constant that a kernel passes."""
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return dispatcher


@cache
def _digest(path: Path) -> str:
    seen, unread = set(), [path]
    while unread:
        if (source := unread.pop()) not in seen:
            seen.add(source)
            unread += _read(source)[1]
    return hashlib.sha256(b"".join(sorted(_read(source)[0] for source in seen))).hexdigest()[:16]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """The hash of a source file, and the solver's modules that it imports."""
    text = path.read_bytes()
    stems = [_ROOT.joinpath(*name.decode().split(".")) for name in _IMPORT.findall(text)]
    modules = [stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py") for stem in stems]
    return hashlib.sha256(text).digest(), modules
