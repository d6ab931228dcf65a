"""Graphs that are datasets: P1 from Parquet to Parquet, embedded and on a cluster."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

import running
from figures import Figure, Setup, duration, note, require_same, speedup, times
from peer_duckdb import EPSILON
from running import Ran, Word

MEMORY = "2GiB"
DEGREE = 50
PART_ARCS = 10**7
# The input, the shuffled arcs and the blocks are on disk at one time, with a margin.
DISK_BYTES_PER_ARC = 28


def generated(work_dir: Path, arcs: int) -> tuple[Path, Path]:
    """A ring, so that it is strongly connected, and seeded arcs whose ends follow a power law of
    exponent 2.5. Labels and arcs are in random order. Returns the parts, and a target."""
    folder, nodes = work_dir / f"dataset-{arcs}", arcs // DEGREE
    target = folder.with_name(f"{folder.name}-target.parquet")
    if target.exists():
        return folder, target
    note(f"generating {arcs:,} arcs")
    folder.mkdir(exist_ok=True)
    rng, parts = np.random.default_rng(1), -(-arcs // PART_ARCS)
    labels, degrees = [rng.permutation(nodes) for _ in range(2)], np.ones(nodes)
    for part in range(parts):
        ring = np.arange(part, nodes, parts)
        count = arcs // parts - len(ring)
        tails, heads = (ids[(nodes * rng.random(count) ** 3).astype(np.int64)] for ids in labels)
        degrees += np.bincount(heads, minlength=nodes)
        ends = {"source": np.append(ring, tails), "target": np.append((ring + 1) % nodes, heads)}
        table = pl.DataFrame(ends).sample(fraction=1, shuffle=True, seed=part)
        table.write_parquet(folder / f"part-{part:04}.parquet", compression="snappy")
    wanted = degrees * np.exp(rng.normal(0, 0.2, nodes))
    pl.DataFrame({"node": np.arange(nodes), "centrality": wanted}).write_parquet(target)
    return folder, target


@contextmanager
def output(work_dir: Path) -> Iterator[Path]:
    """A place for one run's parts. Earlier runs' writes are on disk before this one is timed."""
    os.sync()
    with tempfile.TemporaryDirectory(dir=work_dir) as folder:
        yield Path(folder) / "out"


def problem(work_dir: Path, arcs: int) -> list[Word]:
    folder, target = generated(work_dir, arcs)
    flags: list[Word] = ["--problem", "p1", "--epsilon", EPSILON, "--memory", MEMORY]
    return ["solve", folder, "--target", target, *flags]


def embedded(work_dir: Path, words: list[Word]) -> Ran:
    with output(work_dir) as out:
        return running.perron(*words, "--out", out)


@dataclass(frozen=True)
class OnCluster:
    ran: Ran
    coordinator_bytes: int
    worker_bytes: int
    coordinator_share: float


def cpu_ticks(process: int) -> int:
    fields = Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)[1].split()
    return int(fields[11]) + int(fields[12])


def on_cluster(work_dir: Path, words: list[Word], workers: int) -> OnCluster:
    """Each worker is held to a core of its own."""
    flags: list[Word] = ["--dataset-root", work_dir, "--memory", MEMORY]
    with output(work_dir) as out, running.cluster(work_dir, workers, *flags, both=True) as cluster:
        for worker, core in zip(cluster.workers, sorted(os.sched_getaffinity(0)), strict=False):
            for thread in Path(f"/proc/{worker}/task").iterdir():
                os.sched_setaffinity(int(thread.name), {core})
        ran = running.perron(*words, "--out", out, "--server", cluster.url)
        return OnCluster(
            ran,
            running.memory_bytes(cluster.coordinator),
            max(map(running.memory_bytes, cluster.workers)),
            cpu_ticks(cluster.coordinator) / sum(map(cpu_ticks, cluster.workers)),
        )


def median(runs: list[OnCluster]) -> OnCluster:
    return sorted(runs, key=lambda run: run.ran.seconds)[len(runs) // 2]


def objective(ran: Ran) -> float:
    return float(ran.json["results"][0]["objective"])


def peaks(size: str, alone: Ran, cluster: OnCluster) -> Iterator[Figure]:
    require_same("the cluster's objective", objective(alone), objective(cluster.ran))
    held = {
        "embedded": alone.peak_bytes,
        "worker": cluster.worker_bytes,
        "coordinator": cluster.coordinator_bytes,
        "client": cluster.ran.peak_bytes,
    }
    shown = ", ".join(f"{role} {size >> 20}" for role, size in held.items())
    yield Figure(f"Peak MiB, {size}", shown, target="≤ 2048", met=max(held.values()) <= 2 << 30)
    share = cluster.coordinator_share
    what = f"Coordinator's CPU time against the workers', {size}"
    yield Figure(what, f"{share:.1%}", target="< 5%", met=share < 0.05)


def note_stages(ran: Ran) -> None:
    """What each stage took for each arc, from which a larger run is projected."""
    arcs = ran.json["arcs"]
    for stage in ran.json["stages"]:
        traffic = (stage[f"bytes_{way}"] / arcs for way in ["read", "written"])
        note(
            f"{stage['stage']:>10} {stage['passes']:3} passes {stage['tasks']:5} tasks "
            f"{stage['wall_seconds']:7.1f} s {stage['task_seconds'] / arcs * 1e9:6.1f} ns an arc, "
            "{:.2f} bytes read and {:.2f} written".format(*traffic)
        )


def datasets(setup: Setup) -> Iterator[Figure]:
    work_dir, arcs = setup.work_dir, setup.most_arcs
    size, open_rho = f"{arcs:,} arcs", problem(work_dir, arcs)
    given = [*open_rho, "--rho", DEGREE]
    alone = running.median_run([embedded(work_dir, given) for _ in range(3)])
    note_stages(alone)
    with output(work_dir) as out:
        peer = Path(__file__).with_name("peer_duckdb.py")
        duck = running.run(sys.executable, peer, *generated(work_dir, arcs), DEGREE, out, MEMORY)
    require_same("P1 in SQL", objective(alone), duck.json["objective"])
    yield speedup(f"Embedded, {size}", alone.seconds, "(g)", duck.json["seconds"], 1.5)
    found = embedded(work_dir, open_rho)
    note_stages(found)
    passes = sum(it["passes"] for it in found.json["stages"] if it["stage"] == "multiply")
    yield Figure("The same with ρ computed", f"{duration(found.seconds)}, {passes} passes for ρ")

    rounds = [[on_cluster(work_dir, given, workers) for workers in [1, 2]] for _ in range(3)]
    one, two = (median(list(runs)) for runs in zip(*rounds, strict=True))
    note_stages(two.ran)
    yield speedup(f"Two workers, {size}", two.ran.seconds, "one", one.ran.seconds, 1.7)
    yield from peaks(size, alone, two)


def billion(setup: Setup) -> Iterator[Figure]:
    """Ten times the arcs of `datasets`, beside a run of that size."""
    work_dir, arcs = setup.work_dir, 10 * setup.most_arcs
    kept = sum(part.stat().st_size for part in work_dir.glob(f"dataset-{arcs}/*"))
    if shutil.disk_usage(work_dir).free + kept < DISK_BYTES_PER_ARC * arcs:
        sys.exit(f"{arcs:,} arcs need {DISK_BYTES_PER_ARC * arcs / 1e9:.0f} GB free in {work_dir}")
    small, large = ([*problem(work_dir, n), "--rho", DEGREE] for n in [arcs // 10, arcs])
    tenth = running.median_run([embedded(work_dir, small) for _ in range(3)])
    tenth_there = median([on_cluster(work_dir, small, 2) for _ in range(3)])
    alone, cluster = embedded(work_dir, large), on_cluster(work_dir, large, 2)
    for where, ran, before in [
        ("embedded", alone, tenth),
        ("cluster", cluster.ran, tenth_there.ran),
    ]:
        note_stages(ran)
        ratio = ran.seconds / before.seconds / 10
        took = f"{duration(ran.seconds)}, {ran.seconds / arcs * 1e9:.0f} ns an arc"
        beside = f"{before.seconds / arcs * 1e10:.0f} ns at a tenth"
        yield Figure(f"{arcs:,} arcs, {where}", took, beside, times(ratio), "≤ 1.5x", ratio <= 1.5)
    yield from peaks(f"{arcs:,} arcs", alone, cluster)
