"""Running the command line inside the test's process."""

import contextlib
import io
import json
from dataclasses import dataclass
from unittest import mock

from pistonlab.cli.app import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def pistonlab(*arguments):
    """An exception that would show a traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", ["pistonlab", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
    return Run(status, out.getvalue(), err.getvalue())
