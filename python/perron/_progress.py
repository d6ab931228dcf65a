"""Shows where long work stands."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._errors import InputError, shown

# Quick calls show nothing, and slow ones are drawn again no oftener than the eye follows.
_DELAY = 0.5
_FRAME = 0.2


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a call stands. A function given as `progress` gets one about 20 times a second.

    That function runs in the calling thread. If it raises, the work stops as it does at Ctrl-C.
    """

    doing: str
    """Such as `reading` or `solving`."""
    done: int
    total: int
    """It is 0 for work of unknown length."""
    message: str
    seconds: float

    def __str__(self) -> str:
        share = f" {100 * self.done // self.total}%" if self.total else ""
        return f"{self.doing}{share}, {self.seconds:.0f} s  {self.message}".rstrip()


class Display:
    """Draws nothing. It is the base of those that do."""

    def __init__(self) -> None:
        self._due = _DELAY
        self._began = time.monotonic()

    def update(self, doing: str, done: int, total: int, message: str) -> None:
        seconds = time.monotonic() - self._began
        self.offer(Progress(doing=doing, done=done, total=total, message=message, seconds=seconds))

    def offer(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + _FRAME
            self.draw(progress)

    def draw(self, progress: Progress) -> None:
        pass

    def clear(self) -> None:
        pass


class _Callback(Display):
    def __init__(self, callback: Callable[[Progress], object]) -> None:
        super().__init__()
        self._callback = callback

    def offer(self, progress: Progress) -> None:
        self._callback(progress)


class _Line(Display):
    _width = 0

    def draw(self, progress: Progress) -> None:
        line = str(progress).ljust(self._width)
        self._width = len(line)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)


class _Notebook(Display):
    _handle: Any = None

    def draw(self, progress: Progress) -> None:
        import html

        extent = f' value="{progress.done}" max="{progress.total}"' if progress.total else ""
        bar = f"<progress{extent}></progress> {html.escape(str(progress))}"
        self._publish({"text/html": bar, "text/plain": str(progress)})

    def clear(self) -> None:
        if self._handle:
            self._publish({"text/plain": ""})

    def _publish(self, bundle: dict[str, str]) -> None:
        if self._handle:
            self._handle.update(bundle, raw=True)
        else:
            publish = sys.modules["IPython.display"].display
            self._handle = publish(bundle, raw=True, display_id=True)


def display(wanted: object) -> Display:
    """For the keyword `progress`."""
    if callable(wanted):
        return _Callback(wanted)
    if not (wanted is None or isinstance(wanted, bool)):
        raise InputError(f"`progress` is True, False or a function, not {shown(wanted)}")
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel") and wanted is not False:
        return _Notebook()
    return _Line() if wanted else Display()
