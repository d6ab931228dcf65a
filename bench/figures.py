"""What every section is given, and what it gives back."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
SHARED = REPOSITORY.parent / "shared" / "data"


@dataclass(frozen=True)
class Setup:
    work_dir: Path
    graph: Path | None
    target: Path | None
    most_arcs: int


@dataclass(frozen=True)
class Figure:
    what: str
    perron: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        met = {None: "", True: "yes", False: "**no**"}[self.met]
        cells = [self.what, self.perron, self.beside, self.ratio, self.target, met]
        return f"| {' | '.join(cells)} |"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def speedup(what: str, ours: float, peer: str, theirs: float, target: float) -> Figure:
    ratio = theirs / ours
    beside = f"{peer} {duration(theirs)}"
    return Figure(what, duration(ours), beside, times(ratio), f"≥ {times(target)}", ratio >= target)


def require_same(what: str, ours: float, theirs: float) -> None:
    """A race counts only if both reach the same answer."""
    if not math.isclose(ours, theirs, rel_tol=1e-6, abs_tol=1e-12):
        sys.exit(f"{what}: Perron has {ours}, and its peer {theirs}")


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
