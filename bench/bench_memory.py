"""That each role keeps to its --memory, and how far the estimates lie above the peaks."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import inputs
from figures import REPOSITORY, Figure, Setup, duration
from posing import pose
from running import CommandError, Word, cluster, coordinator, memory_bytes, perron, run, worker

CAP = 400


def _submit(url: str, *words: Word) -> str:
    command = ["perron", "submit", *map(str, words), "--server", url]
    return subprocess.check_output(command, text=True).strip()


def _jobs(url: str) -> list[Any]:
    return list(perron("jobs", "--limit", 0, "--server", url).json["jobs"])


def _succeeded(url: str) -> int:
    """Waits for all jobs to end."""
    while not all("finished" in job for job in _jobs(url)):
        time.sleep(1)
    return sum(job["state"] == "succeeded" for job in _jobs(url))


def _peak(what: str, peaks: list[int], budget: int) -> Figure:
    shown = " and ".join(f"{peak >> 20} MiB" for peak in peaks)
    return Figure(what, shown, target=f"≤ {budget} MiB", met=max(peaks) <= budget << 20)


def queues(setup: Setup) -> Iterator[Figure]:
    yield from _large_jobs(setup)
    yield from _small_jobs(setup)


def _large_jobs(setup: Setup) -> Iterator[Figure]:
    graph, target = inputs.heavy_tailed(setup.work_dir, 1_500_000)
    graphs = [inputs.weighted(graph, seed) for seed in range(30)]
    flags: list[Word] = ["--weights", "weight", "--target", target]
    with tempfile.TemporaryDirectory(dir=setup.work_dir) as name:
        folder = Path(name)
        with coordinator(folder, "--memory", f"{CAP}MiB") as (process, url):
            with ThreadPoolExecutor(6) as clients:
                jobs = list(clients.map(lambda graph: _submit(url, graph, *flags), graphs))
            peaks = [memory_bytes(process)]
            os.kill(process, signal.SIGKILL)
        with (
            coordinator(folder, "--memory", f"{CAP}MiB") as (process, url),
            worker(folder / "worker", url, "--slots", 8),
        ):
            began = time.perf_counter()
            count = _succeeded(url)
            shown = f"{count} finished in {duration(time.perf_counter() - began)}"
            for job in jobs:
                perron("fetch", job, "--out", folder / "cluster.csv", "--server", url)
            peaks.append(memory_bytes(process))
        perron("solve", graphs[-1], *flags, "--out", folder / "embedded.csv")
        if (folder / "cluster.csv").read_bytes() != (folder / "embedded.csv").read_bytes():
            sys.exit("the cluster's weights are not the embedded ones")
    what = "30 queued jobs of 1,500,000 weighted arcs, after a kill"
    yield Figure(what, shown, target="all", met=count == 30)
    yield _peak("The coordinator's peak, before and after that kill", peaks, CAP)


def _small_jobs(setup: Setup) -> Iterator[Figure]:
    eight = pose(setup.work_dir, REPOSITORY / "examples/eight.csv", ["--swap", "1,2"])
    with tempfile.TemporaryDirectory(dir=setup.work_dir) as name:
        folder = Path(name)
        with coordinator(folder, "--memory", f"{CAP}MiB") as (process, url):
            run("perron-bench", eight.graph, eight.target, eight.instance.rho, url, 10_000)
            peaks = [memory_bytes(process)]
            os.kill(process, signal.SIGKILL)
        began = time.perf_counter()
        with coordinator(folder, "--memory", f"{CAP}MiB") as (process, url):
            perron("jobs", "--limit", 1, "--server", url)
            ready = time.perf_counter() - began
            with worker(folder / "worker", url, "--slots", 2):
                if _succeeded(url) != 10_000:
                    sys.exit("not all small jobs succeeded")
            peaks.append(memory_bytes(process))
    what = "From a start with 10,000 small jobs queued to a first reply"
    yield Figure(what, duration(ready), target="≤ 5 s", met=ready <= 5)
    yield _peak("The coordinator's peak with them, before and after a kill", peaks, CAP)


def estimates(setup: Setup) -> Iterator[Figure]:
    graph, target = inputs.heavy_tailed(setup.work_dir, 5_000_000)
    weighted: list[Word] = [inputs.weighted(graph, 0), "--weights", "weight", "--target", target]
    cases: dict[str, list[Word]] = {
        "P1 on 5,000,000 arcs": [graph, "--target", target, "--problem", "p1"],
        "five problems on them, weighted": [*weighted, "--problem", "p1,p2,p3,p4,p6"],
        "a node with a million in-arcs": [inputs.star(setup.work_dir, 10**6), "--scale", "0=2"],
    }
    for what, words in cases.items():
        budget, peak = _least_budget(setup, words)
        yield _peak(f"Coordinator at the --memory that it asks for {what}", [peak], budget)
    for nodes, arcs, model in [
        (300, 2700, "covering"),
        (1000, 50_000, "covering"),
        (5000, 45_000, "big-m"),
        (500_000, 4_500_000, "covering"),
    ]:
        budget, peak = _p5(setup, inputs.uniform(setup.work_dir, nodes, arcs), model)
        yield _peak(f"Worker and HiGHS, a minute of {model} P5 on {arcs:,} arcs", [peak], budget)


def _least_budget(setup: Setup, words: list[Word]) -> tuple[int, int]:
    """Gives the coordinator what it asks for, until it takes the job."""
    budget = 64
    while True:
        with cluster(setup.work_dir, 2, "--memory", f"{budget}MiB") as running:
            try:
                perron(
                    "solve",
                    *words,
                    "--out",
                    running.data_dir.parent / "out.csv",
                    "--server",
                    running.url,
                )
                return budget, memory_bytes(running.coordinator)
            except CommandError as refusal:
                if not (
                    asked := re.findall(r"(\d+)MiB(?: at the least|, and this one)", str(refusal))
                ):
                    raise
                budget = int(asked[0])


def _with_children(process: int) -> int:
    lists = Path(f"/proc/{process}/task").glob("*/children")
    children = [int(child) for path in lists for child in path.read_text().split()]
    return sum(memory_bytes(member, "VmRSS") for member in [process, *children])


def _p5(setup: Setup, graph: Path, model: str) -> tuple[int, int]:
    """The --memory that the job asks of a worker, and the most that one held with HiGHS."""
    with cluster(setup.work_dir, 0) as running:
        folder, url = running.data_dir.parent, running.url
        job = _submit(
            url, graph, "--target", inputs.noisy(graph, 1), "--problem", "p5", "--p5-model", model
        )
        with worker(folder / "small", url, "--memory", "64MiB"):
            needed = perron("status", job, "--server", url).json["worker_memory_needed"]
        with worker(folder / "large", url, "--slots", 1, "--memory", needed) as (process, _):
            peak = 0
            while "finished" not in perron("status", job, "--server", url).json:
                # A thread or a child may end while it is looked at.
                with suppress(OSError, IndexError):
                    peak = max(peak, _with_children(process))
                time.sleep(0.1)
            return -(-needed >> 20), max(peak, memory_bytes(process))
