"""The two processes that the native module can be: the command, and the child that runs HiGHS."""

import sys

from . import _native

# The child loads the native module by its path, and so needs nothing of its parent's `sys.path`.
_CHILD = """
import sys, importlib.util as util
module = util.module_from_spec(spec := util.spec_from_file_location("_native", sys.argv[1]))
spec.loader.exec_module(module)
sys.exit(module.highs_child())
"""


def highs() -> list[str]:
    """The command that starts the child. There is none where Python is built into a program."""
    if not sys.executable or getattr(sys, "frozen", False):
        return []
    return [sys.executable, "-I", "-S", "-c", _CHILD, _native.__file__]


def command() -> int:
    import signal

    # Python's handler would only note a Ctrl-C, for an interpreter that does not run meanwhile.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["perron", *sys.argv[1:]], highs())
