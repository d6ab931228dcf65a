"""What Perron raises, and what it warns of."""

from typing import Any

from ._values import Goal


class Error(Exception):
    """The base of all that Perron raises."""

    __module__ = "perron"


class InputError(Error, ValueError):
    """The graph, the target or a keyword cannot be used. The message names the place."""

    __module__ = "perron"


class Infeasible(Error):
    """It is proved that no weights within the bounds give the target.

    >>> ring = nx.DiGraph([("a", "b"), ("b", "a")])
    >>> try:
    ...     perron.solve(ring, {"a": 1, "b": 4}, epsilon=0.5)
    ... except perron.Infeasible as why:
    ...     print(why.nodes, why.remedies)
    ['a'] {'epsilon': 0.25, 'rho': 2.0}
    """

    __module__ = "perron"

    nodes: list[Any]
    """Nodes that cannot reach their targets, alone or together. There may be more."""
    remedies: dict[str, float]
    """Keywords, each with a value that by itself makes the target feasible. There may be none."""
    details: dict[str, Any]
    """All that is known, as under `infeasibility` in the command's JSON."""


class Unreached(Error):
    """No weights were found that meet the goals. That does not prove that there are none."""

    __module__ = "perron"

    problem: str
    """The problem whose search ended so."""
    goals: list[Goal]
    """How far each node got, with the weights that came closest."""
    ran_out_of_time: bool
    """The time limit stopped the search, which might have come further."""


class SolveError(Error, RuntimeError):
    """A computation, a job or the writing of a file has failed."""

    __module__ = "perron"


class ClusterError(Error):
    """The coordinator cannot be reached, refuses this client, or is at one of its limits."""

    __module__ = "perron"


class Notice(UserWarning):
    """Something was changed, left out or assumed, or bears on how an answer should be read.

    `warnings.simplefilter("ignore", perron.Notice)` silences all, and `"error"` raises them.
    """

    __module__ = "perron"

    kind: str
    """A name for programs, such as `loops_dropped`."""


def notice(kind: str, message: str) -> Notice:
    made = Notice(message)
    made.kind = kind
    return made


def shown(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    text = repr(value).encode("utf-8", "backslashreplace").decode()
    text = "".join(sign if sign.isprintable() else " " for sign in text[:61])
    return text if len(text) <= 60 else f"{text[:59]}…"


def listed(values: list[Any]) -> str:
    more = f" and {len(values) - 8} more" if len(values) > 8 else ""
    return ", ".join(map(shown, values[:8])) + more


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
