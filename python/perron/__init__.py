"""The least change of arc weights that gives a network the centrality you want.

>>> import networkx as nx, perron
>>> club = nx.karate_club_graph()
>>> best = perron.solve(club, rank={8: 1}, problem="fewest-arcs", weights="weight")
>>> after = nx.eigenvector_centrality_numpy(best.graph, weight="weight")
>>> max(after, key=after.get)
8

`solve` finds weights, `compare` those of all six problems, and `sweep` the figures of many
scenarios. `centrality` computes today's, and `verify` checks any weights. `submit` and `fetch`
leave a job on a cluster, and come back for it. `help(perron.solve)` has every keyword.
"""

import pkgutil
from typing import TYPE_CHECKING

from ._native import VERSION

__version__: str = VERSION
# Stubs that are generated from the protocol are the package perron.v1, wherever they lie.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Centrality",
    "ClusterError",
    "Comparison",
    "Error",
    "Goal",
    "Infeasible",
    "InputError",
    "Job",
    "Notice",
    "Progress",
    "Solution",
    "SolveError",
    "Unreached",
    "Verification",
    "centrality",
    "compare",
    "fetch",
    "jobs",
    "solve",
    "submit",
    "sweep",
    "verify",
    "workers",
]

if TYPE_CHECKING:
    from ._cluster import Job, fetch, jobs, submit, workers
    from ._errors import ClusterError, Error, Infeasible, InputError, Notice, SolveError, Unreached
    from ._progress import Progress
    from ._solution import Comparison, Solution
    from ._solving import centrality, compare, solve, verify
    from ._sweep import sweep
    from ._values import Centrality, Goal, Verification
else:
    # The `perron` command starts through this file, and should not pay for NumPy and its threads.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _cluster, _errors, _progress, _solution, _solving, _sweep, _values

        for module in _cluster, _errors, _progress, _solution, _solving, _sweep, _values:
            globals().update(item for item in vars(module).items() if item[0] in __all__)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
