"""Runs Perron's processes, and measures their time and memory."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Word = str | Path | float


class CommandError(Exception):
    """A command did not succeed."""


@dataclass(frozen=True)
class Ran:
    json: Any
    seconds: float
    peak_bytes: int


def run(*words: Word) -> Ran:
    """Runs a command that prints JSON. GNU time gives its peak memory: a child of this process
    would start out with this one's."""
    command = ["/usr/bin/time", "--format", "%M", *map(str, words)]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if done.returncode != 0:
        raise CommandError(f"{' '.join(command[3:])}\n{done.stderr}")
    return Ran(json.loads(done.stdout), seconds, int(done.stderr.split()[-1]) << 10)


def perron(*words: Word) -> Ran:
    return run("perron", *words, "--json")


def median_run(runs: list[Ran]) -> Ran:
    return sorted(runs, key=lambda ran: ran.seconds)[len(runs) // 2]


@dataclass(frozen=True)
class Cluster:
    url: str
    data_dir: Path
    coordinator: int
    workers: list[int]


def memory_bytes(process: int, field: str = "VmHWM") -> int:
    """By default, the most that the process has held."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) << 10


@contextmanager
def _service(log: Path, ready: str, *words: Word) -> Iterator[tuple[int, str]]:
    """Yields the process's id and what `ready` matches in its log, once it does."""
    with (
        log.open("w") as stderr,
        subprocess.Popen(["perron", *map(str, words)], stderr=stderr) as process,
    ):
        try:
            while not (found := re.findall(ready, log.read_text())):
                if process.poll() is not None:
                    raise CommandError(log.read_text())
                time.sleep(0.01)
            yield process.pid, found[0]
        finally:
            process.terminate()


def coordinator(folder: Path, *flags: Word) -> AbstractContextManager[tuple[int, str]]:
    """Yields its process's id and its address. Its store is `data` in `folder`."""
    words: list[Word] = ["coordinator", "--listen", "127.0.0.1:0", "--data-dir", folder / "data"]
    return _service(folder / "log", r"address=(\S+)", *words, *flags)


def worker(log: Path, url: str, *flags: Word) -> AbstractContextManager[tuple[int, str]]:
    return _service(log, "INFO connected", "worker", "--coordinator", url, *flags)


@contextmanager
def cluster(work_dir: Path, workers: int, *flags: Word, both: bool = False) -> Iterator[Cluster]:
    """A coordinator with `flags` on a new store, and workers of one slot each, on loopback.
    The workers get the flags too, if they are for `both`."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=work_dir)))
        process, url = stack.enter_context(coordinator(folder, *flags))
        own = flags if both else ()
        started = [worker(folder / f"log{n}", url, "--slots", 1, *own) for n in range(workers)]
        yield Cluster(url, folder / "data", process, [stack.enter_context(w)[0] for w in started])
