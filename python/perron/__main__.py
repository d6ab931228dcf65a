"""`python -m perron` is the `perron` command."""

import sys

from ._process import command

sys.exit(command())
