"""The decorator of all compiled kernels, and what is known about compiling them."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

#: Makes an integer in a kernel 64 bits wide, since a tuple in a heap or list must always have the same types.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code on disk."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))


class _Compilations(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling, which no time limit or reported time includes."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.on_first: Callable[[], None] | None = None
        self._starts: list[float] = []

    def on_start(self, _: object) -> None:
        if self.on_first is not None:
            announce, self.on_first = self.on_first, None
            announce()
        self._starts.append(time.perf_counter())

    def on_end(self, _: object) -> None:
        began = self._starts.pop()
        if not self._starts:
            self.seconds += time.perf_counter() - began


compilations = _Compilations()
event.register("numba:compile", compilations)


def working_time() -> float:
    """Return the reading, in seconds, of a clock that leaves out compiling."""
    return time.perf_counter() - compilations.seconds
