"""How quickly a cluster recovers, and that it gives space back."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import inputs
from figures import REPOSITORY, Figure, Setup, duration
from running import Cluster, cluster, memory_bytes, perron


def _await(running: Cluster, job: str, holds: Callable[[Any], bool]) -> None:
    while not holds(perron("status", job, "--server", running.url).json):
        time.sleep(0.02)


def _long_p5(setup: Setup, running: Cluster, model: str) -> str:
    """Returns the job's id, once it is well under way."""
    graph = inputs.uniform(setup.work_dir, 5000, 45_000)
    flags = ["--problem", "p5", "--p5-model", model, "--time-limit", "600", "--server", running.url]
    command = ["perron", "submit", str(graph), str(inputs.noisy(graph, 1)), *flags]
    job = subprocess.check_output(command, text=True).strip()
    _await(running, job, lambda status: "p5_progress" in status)
    time.sleep(1)
    return job


def recovery(setup: Setup) -> Iterator[Figure]:
    with cluster(setup.work_dir, 1) as running:
        slowest = 0.0
        for model in ("covering", "big-m"):
            job, began = _long_p5(setup, running, model), time.perf_counter()
            perron("cancel", job, "--server", running.url)
            eight = REPOSITORY / "examples/eight.csv"
            perron("solve", eight, "--swap", "1,2", "--server", running.url)
            slowest = max(slowest, time.perf_counter() - began)
        what = "From cancelling a P5 to the next job's result"
        yield Figure(what, duration(slowest), target="< 1 s", met=slowest < 1)

        job, began = _long_p5(setup, running, "covering"), time.perf_counter()
        os.kill(running.workers[0], signal.SIGSTOP)
        _await(running, job, lambda status: status["retries"] > 0)
        seconds = time.perf_counter() - began
        os.kill(running.workers[0], signal.SIGKILL)
        what = "Until a frozen worker loses its task"
        yield Figure(what, duration(seconds), target="≤ 15 s", met=seconds <= 15)


def _disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))


def rounds(setup: Setup) -> Iterator[Figure]:
    graph, target = inputs.heavy_tailed(setup.work_dir, 5_000_000)
    disk, memory = [], []
    with cluster(setup.work_dir, 2) as running:
        for _ in range(20):
            job = perron("solve", graph, target, "--server", running.url).json["job"]
            perron("delete", job, "--server", running.url)
            disk.append(_disk_bytes(running.data_dir) >> 20)
            memory.append(memory_bytes(running.coordinator, "VmRSS") >> 20)
    for name, series in [("Disk", disk), ("Coordinator's memory", memory)]:
        early, late = max(series[:10]), max(series[10:])
        what, beside = (
            f"{name} after 11 to 20 deleted jobs of 5,000,000 arcs",
            f"{early} MiB before",
        )
        yield Figure(what, f"{late} MiB", beside, target="level", met=late <= 1.1 * early + 1)
