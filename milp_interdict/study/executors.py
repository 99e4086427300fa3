"""Where runs take place: in local processes or on a Dask cluster. Both yield runs as they finish."""

import os
import platform
import queue
import threading
from collections.abc import Generator
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from milp_interdict.model.errors import InputError
from milp_interdict.study import supervisor
from milp_interdict.study.run import Run

_PACKAGES = ("milp-interdict", "highspy", "pulp", "numba", "numpy", "pandas", "networkx")
_CONNECT_SECONDS = 10

Finished = Generator[tuple[Run, dict[str, Any]], None, None]


def _attempt(run: Run) -> dict[str, Any]:
    """Return the run's measurements, with the machine that took them."""
    cpuinfo = Path("/proc/cpuinfo")
    models = (
        [line.split(":")[1].strip() for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        if cpuinfo.exists()
        else []
    )
    machine = {
        "processor": models[0] if models else platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _PACKAGES},
        },
    }
    return supervisor.execute(run) | {"machine": machine}


def locally(runs: list[Run], jobs: int) -> Finished:
    """Carry out the runs in so many processes at a time."""
    waiting, done = runs[::-1], queue.SimpleQueue[tuple[Run, dict[str, Any]]]()

    def work() -> None:
        while True:
            try:
                run = waiting.pop()
            except IndexError:
                return
            try:
                done.put((run, _attempt(run)))
            except Exception as error:
                done.put((run, {"status": "crashed", "message": f"{type(error).__name__}: {error}"}))

    for _ in range(min(jobs, len(runs))):
        threading.Thread(target=work, daemon=True).start()  # a pool would make Ctrl-C wait for its runs
    try:
        yield from (done.get() for _ in runs)
    finally:
        waiting.clear()
        supervisor.dismiss_workers()


def on_dask(runs: list[Run], address: str) -> Finished:
    """Carry out the runs on the workers of this scheduler."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its extra, [dask]") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        # Dask gives a lost worker's runs to another, and only gives up on one that outlives several.
        futures = {client.submit(_attempt, run, pure=False): run for run in runs}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except KilledWorker as error:
                yield futures[future], {"status": "crashed", "message": str(error)}
