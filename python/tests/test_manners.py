"""Ctrl-C, threads, forks, imports and the command."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import perron
import pytest

from support import COMMAND, EIGHT, REPOSITORY, children, hard_p5, random_graph, until, write_parts

# Each would go on for minutes. The benchmark times how soon they stop.
LONG = {
    "search": "perron.solve(matrix, **options)",
    "highs": "perron.solve(matrix, **options, p5_model='big-m')",
    "sweep": "perron.sweep(matrix, **options, p5_model='big-m', epsilon=[0.1, 0.2, 0.3])",
    "coupled": "perron.solve(matrix + matrix.T, **options | {'rho': 13}, symmetric=True)",
    "dataset": "perron.solve(folder + '/arcs', **options, weights=False, out=folder + '/out')",
    "file": "perron.centrality(folder + '/endless.csv')",
}
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
SCRIPT = """
import os, pickle, sys, time, perron
folder = sys.argv[1]
matrix, options = pickle.load(open(folder + "/case", "rb"))
threads = len(os.listdir("/proc/self/task"))
try:
    print("begun", flush=True)
    {}
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > threads:
        time.sleep(0.01)
    print("stopped", perron.solve(matrix, "uniform").status, flush=True)
    input()
"""


def feed_without_end(path):
    try:
        with path.open("w") as pipe:
            while True:
                pipe.write("1,2\n2,1\n" * 1000)
    except BrokenPipeError:
        pass


@pytest.mark.parametrize("work", LONG)
def test_ctrl_c_ends_the_work_and_leaves_no_thread_and_no_child(work, tmp_path):
    matrix, _ = case = hard_p5()
    (tmp_path / "case").write_bytes(pickle.dumps(case))
    if work == "dataset":
        write_parts(nx.DiGraph(matrix), tmp_path / "arcs")
    if work == "file":
        os.mkfifo(tmp_path / "endless.csv")
        threading.Thread(
            target=feed_without_end, args=[tmp_path / "endless.csv"], daemon=True
        ).start()
    script = SCRIPT.format(LONG[work][:-1] + ", progress=lambda it: print(it.doing, flush=True))")
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **PIPES) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            busy = {"file": "reading\n", "sweep": "sweeping\n"}.get(work, "solving\n")
            assert busy in process.stdout
            if work in ("highs", "sweep"):
                until(lambda: children(process.pid), "HiGHS runs")
            process.send_signal(signal.SIGINT)
            assert "stopped optimal\n" in process.stdout
            assert children(process.pid) == [] and list(tmp_path.glob("out/*")) == []
        finally:
            watchdog.cancel()
            process.kill()


def test_highs_ends_with_a_python_that_is_killed_though_its_fork_lives(tmp_path):
    (tmp_path / "case").write_bytes(pickle.dumps(hard_p5()))
    work = (
        f"import threading; threading.Thread(target=lambda: {LONG['highs']}).start(); "
        "input(); os.fork() or os.write(1, b'forked\\n'); sys.stdin.read(); os._exit(0)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT.format(work), tmp_path], **PIPES
    ) as process:
        try:
            (child,) = until(lambda: children(process.pid), "HiGHS runs")
            until(lambda: len(os.listdir(f"/proc/{child}/task")) > 1, "HiGHS has begun")
            print(file=process.stdin, flush=True)
            assert "forked\n" in process.stdout
        finally:
            process.kill()

        def has_ended():
            try:
                return ") Z" in Path(f"/proc/{child}/stat").read_text()
            except OSError:
                return True

        until(has_ended, "HiGHS ends")


class Enough(Exception):
    pass


def test_a_long_solve_holds_up_no_other_thread():
    begun, is_enough = threading.Event(), threading.Event()

    def follow(progress):
        begun.set()
        if is_enough.is_set():
            raise Enough

    (matrix, options), graphs = hard_p5(), [random_graph(seed=seed) for seed in range(12)]
    expected = [quick(graph).objective for graph in graphs]
    with ThreadPoolExecutor(5) as pool:
        long = pool.submit(perron.solve, matrix, progress=follow, **options)
        assert begun.wait(120)
        assert [best.objective for best in pool.map(quick, graphs)] == expected
        assert not long.done()
        is_enough.set()
        assert isinstance(long.exception(), Enough)


def quick(graph):
    return perron.solve(graph, scale={1: 1.5}, weights="weight", problem="p5", p5_model="big-m")


def everything(folder, url):
    graph = random_graph(2000, 9000)
    asked = {"scale": {1: 1.5}, "weights": "weight"}
    return [
        perron.solve(graph, **asked),
        quick(random_graph()),
        perron.solve(folder / "graph.csv", **asked),
        perron.solve(folder / "arcs", **asked),
        perron.solve(graph, server=url, **asked),
    ], perron.sweep(graph, epsilon=[0.1, 0.2], **asked)["objective"].tolist()


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_other_processes_solve_after_this_one_has(method, tmp_path, url):
    graph = random_graph(2000, 9000)
    nx.to_pandas_edgelist(graph).to_csv(tmp_path / "graph.csv", index=False)
    write_parts(graph, tmp_path / "arcs")
    ours, swept = everything(tmp_path, url)
    with multiprocessing.get_context(method).Pool(1) as pool:
        theirs, their_sweep = pool.apply_async(everything, (tmp_path, url)).get(120)
        with pytest.raises(perron.InputError, match="no edges"):
            pool.apply_async(quick, (nx.DiGraph(),)).get(120)
    assert [it.objective for it in theirs] == [it.objective for it in ours] and swept == their_sweep
    assert np.array_equal(theirs[0].weights, ours[0].weights)
    assert theirs[1].report() == ours[1].report()


def python(script, **options):
    return subprocess.check_output([sys.executable, "-c", script], text=True, **options).strip()


def test_only_numpy_is_imported_and_by_the_command_not_even_that():
    script = (
        "import sys; before = set(sys.modules); import perron._process; %s\n"
        "loaded = {name.partition('.')[0] for name in sys.modules.keys() - before}\n"
        "print(sorted(loaded - sys.stdlib_module_names))"
    )
    assert python(script % "pass") == "['perron']"
    assert python(script % "perron.solve") == "['numpy', 'perron']"


def test_stubs_of_the_protocol_are_still_perron_v1(tmp_path):
    subprocess.run([REPOSITORY / "examples/python/make-stubs.sh", tmp_path], check=True)
    script = "from perron.v1 import job_pb2; from perron import solve; print(job_pb2.PROBLEM_P2)"
    assert python(script, cwd=tmp_path) == "2"


def test_the_wheel_holds_the_command():
    def run(*words):
        return subprocess.run(words, capture_output=True, text=True, check=False)

    solved = run(
        COMMAND, "solve", EIGHT, "--swap", "1,2", "--problem", "all", "--p5-model", "big-m"
    )
    assert solved.stdout.count(" optimal ") >= 6
    refused = run(COMMAND, "solve", EIGHT, "--swap", "1,2", "--epsilon", "2")
    assert refused.returncode == 2 and "--epsilon is 2" in refused.stderr
    assert (
        run(sys.executable, "-m", "perron", "--version").stdout == f"perron {perron.__version__}\n"
    )


def test_ctrl_c_ends_the_command(tmp_path):
    nx.to_pandas_edgelist(nx.DiGraph(hard_p5()[0])).to_csv(tmp_path / "hard.csv", index=False)
    words = [
        "uniform",
        "--rho",
        "7",
        "--problem",
        "p5",
        "--p5-model",
        "big-m",
        "--time-limit",
        "600",
    ]
    with subprocess.Popen([COMMAND, "solve", tmp_path / "hard.csv", *words]) as process:
        try:
            until(lambda: children(process.pid), "HiGHS runs")
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == -signal.SIGINT
        finally:
            process.kill()
