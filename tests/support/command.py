"""Run the command line in this process."""

import contextlib
import io
import json
import shlex
from pathlib import Path
from typing import NamedTuple

from multibribery.pipeline.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def lines(self):
        """The output with single spaces, so that a test need not match the padding of tables."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


def run(command):
    """Run a command line among the manual's example files."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.chdir(EXAMPLES), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(shlex.split(command))
    return Run(status, out.getvalue(), err.getvalue())
