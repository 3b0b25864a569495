"""How kernels are compiled and cached.

Kernels never allocate: their callers hand them their scratch space. That lets them run without numba's reference
counting, which makes them faster both to run and to compile.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pvcore.compiled.shortcuts import HELPER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken with floating point, so sums keep their order and NaN stays NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}
_ROOT = Path(__file__).parents[2]
# What kernels are for, by how their full name begins. The first that matches counts.
_PURPOSES = {
    "readers": "reading long logs",
    "screening": "screening curves",
    "circuit.groups": "the bypass model",
    "fitting.group": "the bypass model",
    "circuit.arrays.key_points": "key points",
    "circuit": "currents and voltages on a fitted curve",
    "fitting": "fitting curves",
    "modules": "datasheets and module models",
    "methods.total_error": "the total-error methods",
    "methods.stochastic": "this stochastic method",
}


@cache
def _source_digest(module: str) -> str:
    """A hash of a module's source and of every pvcore module that it imports from."""
    path = _ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = re.findall(rb"^from (pvcore\.[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256(source + "".join(_source_digest(name.decode()) for name in imported).encode()).hexdigest()


@cache
def _warn_of_no_cache() -> None:
    text = (
        "pvchar can write its compiled code nowhere, so every start is slow: set NUMBA_CACHE_DIR to a writable folder"
    )
    logging.getLogger("pvcore").warning(text)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # numba notices a change only in the kernel's own file. The name picks the cache file, so this covers its callees.
    function.__qualname__ += "_" + _source_digest(function.__module__)[:10]
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    try:
        compiled.enable_caching()  # in NUMBA_CACHE_DIR, else beside the source, else in the user's cache folder
    except RuntimeError:
        _warn_of_no_cache()
    return cast(Function, compiled)


def _internal(function: Function, **options: bool) -> Function:
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=HELPER_COMPILER, **OPTIONS, **options)(function)
    # Left alone, numba compiles a function, and all that it calls, again for each constant that it is passed.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python is not supported."""
    return _internal(function)


def inline(function: Function) -> Function:
    """Like `helper`, for a small function in an inner loop."""
    return _internal(function, forceinline=True)


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self.announce = announce
        self.announced: set[str] = set()

    def on_start(self, started: Any) -> None:
        compiled = started.data["dispatcher"]
        if not compiled.targetoptions.get("nogil"):  # a helper, which is part of a kernel
            return
        name = f"{compiled.py_func.__module__}.{compiled.py_func.__name__}".removeprefix("pvcore.")
        purpose = next((words for start, words in _PURPOSES.items() if name.startswith(start)), name)
        if purpose not in self.announced:
            self.announced.add(purpose)
            self.announce(purpose)

    def on_end(self, _: object) -> None:
        return


def on_first_compile(announce: Callable[[str], None]) -> None:
    """Where a kernel turns out not to be in the cache, call `announce` with what it is for: once for each purpose."""
    event.register("numba:compile", _FirstCompile(announce))
