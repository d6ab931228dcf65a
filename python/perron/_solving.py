"""The calls that answer at once."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

from . import _datasets, _native
from . import _keywords as keywords
from ._asking import Delivery, Terms, wish
from ._call import Call
from ._errors import InputError
from ._keywords import CentralityKeywords, Options, SolveKeywords, VerifyKeywords
from ._loading import is_dataset, load
from ._solution import Comparison, Run, Solution
from ._values import Centrality, Verification


def solve(
    graph: Any, target: Any = None, *, problem: str = "p2", **options: Unpack[SolveKeywords]
) -> Solution:
    """Finds the weights that give `graph` the centrality you want, at the least change.

    A node's centrality comes from its in-arcs. The graph is never altered.

    Parameters
    ----------
    graph
        A NetworkX or igraph graph. A square NumPy, SciPy or pandas matrix, with the arc from i to
        j in row i. A pandas, Polars or Arrow table of edges, or a dict of such columns. Or the
        path of a file or a dataset, whose nodes are then text.
    target
        The centrality wanted: a mapping or a pandas series by node, an array in the order of the
        nodes, the path of a file, or "uniform".
    problem
        What is least: the total change ("p1" or "l1"), the squared change ("p2", "l2"), the
        largest change ("p3", "linf"), the cost ("p4", "cost"), the nodes that change an out-arc
        ("p5", "fewest-nodes"), or the arcs that change ("p6", "fewest-arcs").
    rank, scale, swap
        `{node: place}`, where 1 is first; `{node: factor}` of today's value; `[(node, node)]`.
    others, margin
        Whether the nodes that are not named "hold" their centrality, or are "free" to follow. A
        rank implies "free", and passes other nodes by the relative `margin` (1e-6).
    weights
        The starting weights: an attribute's name, an array in the order of the edges, or a mapping
        from edges. Without it, or with False, all are 1. A matrix's default is its own entries.
    lower, upper, costs, locked
        Floors, caps, P4's costs, and the edges that must not move, each given as `weights` is. A
        floor or a cap may be one number, and `locked` a list of edges.
    epsilon
        An arc without a floor keeps at least this share of its starting weight (0.001).
    measure, rho, alpha, damping, teleport
        "eigenvector", with the new spectral radius `rho` (today's); "katz", with its `alpha`; or
        "pagerank", with its `damping` (0.85) and a `teleport` that is given as a target is.
    symmetric, directed
        An undirected graph keeps one weight on each edge, and `symmetric=False` makes each two
        independent arcs. `directed=False` says that a table, a matrix or a file is undirected.
    giant, keep_loops, negative
        Keep only the largest strongly connected component; keep loops, which are otherwise
        dropped; "drop" negative weights, or take their "absolute" value.
    tolerance, time_limit
        The relative error that an equation or a goal may have (1e-9), and the seconds after which
        a search gives its best answer (60).
    progress
        Long work shows a bar in a notebook. False hides it, True shows it on a terminal too, and
        a function is given each `Progress`.
    server, token, token_file, ca_file, connect_timeout, request_id
        Solve on the cluster at this URL. The defaults are PERRON_SERVER, PERRON_TOKEN
        and so on, and `server=False` solves here whatever they say. Ctrl-C cancels the job.
    out, memory, instance_credentials
        A file or a folder for the weights, which is the only way to those of a dataset. For a
        dataset, also the memory to use, such as "2GiB", and leave to use the machine's S3 keys.
    source_column, target_column, node_key
        The ends of a table's edges, and the attribute that names igraph's or a file's nodes.
    format, delimiter, header, decimal, encoding, keep_totals, sheet, target_sheet, member, network
        How a file is read, as by the flags of the command.
    p5_model, export_model, shard_arcs
        As the flags of the command.

    Raises
    ------
    InputError, Infeasible, Unreached, SolveError, ClusterError

    Examples
    --------
    Two members of the karate club trade their centralities, and all others keep theirs:

    >>> club = nx.karate_club_graph()
    >>> best = perron.solve(club, swap=[(2, 8)], problem="l1", weights="weight")
    >>> best.status
    'optimal'
    >>> before = nx.eigenvector_centrality_numpy(club, weight="weight")
    >>> after = nx.eigenvector_centrality_numpy(best.graph, weight="weight")
    >>> round(after[8] / before[2], 6), round(after[0] / before[0], 6)
    (1.0, 1.0)
    """
    options_given = keywords.given("solve", options, SolveKeywords)
    terms = Terms(problem, options_given)
    if len(terms.problems) > 1 or terms.problems[0].lower() == "all":
        raise InputError("`solve` takes one problem, and `perron.compare` several")
    return Solution(run(graph, target, terms, options_given), 0)


def compare(
    graph: Any,
    target: Any = None,
    *,
    problem: str | Iterable[str] = "all",
    **options: Unpack[SolveKeywords],
) -> Comparison:
    """Solves several problems: by default all six, or with free nodes all but P4.

    The other keywords are those of `solve`.

    >>> ways = perron.compare(nx.DiGraph(nx.florentine_families_graph()), scale={"Strozzi": 1.2})
    >>> list(ways)
    ['p1', 'p2', 'p3', 'p4', 'p5', 'p6']
    >>> ways["fewest-arcs"].changed_arcs <= ways["l2"].changed_arcs
    True
    """
    options_given = keywords.given("compare", options, SolveKeywords)
    return Comparison(run(graph, target, Terms(problem, options_given), options_given))


def check_files(graph: Any, target: Any, options: Options) -> list[str]:
    """Refuses an output that is also an input, and returns the inputs."""
    given = graph, target, options.get("teleport")
    inputs = [
        os.path.abspath(keywords.as_path("graph", it)) for it in given if keywords.is_path(it)
    ]
    outputs = [(name, keywords.path(options, name)) for name in ("out", "export_model")]
    if inputs or any(path for _, path in outputs):
        _native.check_distinct(inputs, outputs)
    return inputs


def _refuse_memory(options: Options) -> None:
    if "memory" in options:
        raise InputError("`memory` is for a dataset: any other graph is held whole")


def run(graph: Any, target: Any, terms: Terms, options: Options, waits: bool = True) -> Run:
    """If it `waits` for no answer, the run's figures are those of the job."""
    delivery = Delivery(options, waits)
    with Call(options.get("progress")) as call:
        inputs = check_files(graph, target, options)
        if is_dataset(graph):
            figures = _datasets.solve(graph, target, options, terms, delivery, call)
            return Run(figures, None, None, call)
        _refuse_memory(options)
        if delivery.out and not waits:
            raise InputError("`submit` takes `out` only for a dataset: use the result's `write`")
        loaded, nodes = load(graph, options, call, solves=True)
        wanted = wish(target, options, terms, nodes, call)
        text, solved = _native.solve(loaded, wanted, terms, delivery, call)
        finished = Run(call.read(text), solved, nodes.origin, call)
        finished.inputs = inputs
        if delivery.out:
            finished.warn_of_rows(delivery.out, call)
        return finished


def centrality(graph: Any, **options: Unpack[CentralityKeywords]) -> Centrality:
    """Today's centrality of each node. The keywords are those of `solve`.

    Eigenvector centrality and PageRank sum to 1. Katz centrality is 1 at a node without in-arcs.
    Only a dataset goes to a `server`. If its values go to a folder as `out`, none are returned.

    >>> today = perron.centrality(nx.florentine_families_graph(), measure="pagerank")
    >>> max(today, key=today.get), round(today["Medici"], 4)
    ('Medici', 0.1458)
    """
    given = keywords.given("centrality", options, CentralityKeywords)
    with Call(given.get("progress")) as call:
        check_files(graph, None, given)
        if is_dataset(graph):
            return _datasets.centrality(graph, given, call)
        _refuse_memory(given)
        loaded, nodes = load(graph, given, call, solves=False)
        text, values = _native.centrality(loaded, Delivery(given), call)
        pairs = zip(nodes.array.tolist(), values.tolist(), strict=True)
        return Centrality._of(pairs, call.read(text))


def verify(graph: Any, target: Any, **options: Unpack[VerifyKeywords]) -> Verification:
    """Checks that the weights of `graph`, from wherever they came, give `target`.

    The keywords are those of `solve`, but `weights` is "weight" by default, and loops count.
    Without `rho`, any spectral radius will do. With `others="free"`, the target names only some
    nodes, on the scale of `centrality`.

    >>> matrix = np.array([[0, 4], [1, 0]])
    >>> bool(perron.verify(matrix, [1, 2]))
    True
    >>> perron.verify(matrix, [1, 3], rho=2).nodes_off_target
    2
    """
    given = keywords.given("verify", options, VerifyKeywords)
    if target is None:
        raise InputError(
            "`verify` needs a target. A solution with free nodes has none: give its `centrality`"
        )
    given = {"weights": "weight", "keep_loops": True, **given}
    with Call(given.get("progress")) as call:
        terms, (loaded, nodes) = Terms("p2", given), load(graph, given, call, solves=False)
        text, message = _native.verify(loaded, wish(target, given, terms, nodes, call), terms, call)
        figures = call.read(text)
    return Verification(
        verified=figures["verified"],
        residual=figures["residual"],
        worst_node=nodes.at(figures["worst_node_index"]),
        nodes_off_target=figures["nodes_off_target"],
        rho=figures.get("rho"),
        message=message,
    )
