"""`selftest`: is each sensor there, and sound?"""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pistonlab import load_rig
from pistonlab.cli import options, output

if TYPE_CHECKING:
    from pistonlab.commissioning.selftest import SelfTest

app = typer.Typer()


@app.command()
def selftest(
    rig_path: options.RigPath,
    port: options.Port = None,
    seconds: Annotated[
        float, typer.Option(callback=options.positive, help="How long to wait for rotation.")
    ] = 20.0,
    as_json: options.AsJson = False,
) -> None:
    """Name each sensor as found, missing or faulty, and say which wire to look at."""
    from pistonlab.commissioning.selftest import self_test
    from pistonlab.device.link import Link
    from pistonlab.device.ports import find_port

    rig = load_rig(rig_path)
    with Link(find_port(port)) as link:
        print("Spin the weights, so that the rotation sensor is tested too.", file=sys.stderr)
        result = self_test(link, rig, seconds)
        if result.configured:
            output.warn([f"the board held another configuration, and now has that of {rig_path}"])
        if as_json:
            output.print_json(_report(result))
        else:
            _show(result)
        if result.crash:  # Only once it has been shown.
            link.call("forget_crash")
    if not result.passed:
        raise typer.Exit(output.CHECK_FAILED)


def _report(result: "SelfTest") -> dict[str, Any]:
    status = result.status
    return {
        "passed": result.passed,
        "board": result.board,
        "runtime": result.runtime,
        "parts": {
            finding.part: {"state": finding.state, "fails": finding.fails, "detail": finding.detail}
            for finding in result.findings
        },
        "crash": result.crash,
        "busy_per_reading_s": status["busy_us_per_reading"] / 1e6,
        "longest_pass_s": status["longest_pass_us"] / 1e6,
        "live_heap_bytes": status["live_heap_bytes"],
    }


def _show(result: "SelfTest") -> None:
    from rich.table import Table

    table = Table(box=None, show_header=False, pad_edge=False)
    for finding in result.findings:
        optional = "optional; " if finding.state == "missing" and not finding.needed else ""
        style = "bold red" if finding.fails else None
        table.add_row(finding.part, finding.state, optional + finding.detail, style=style)
    status = result.status
    print(f"{result.board}, {result.runtime}")
    output.console().print(table)
    heap = status["live_heap_bytes"]
    print(
        f"Loop: busy {status['busy_us_per_reading'] / 1e3:.1f} ms of 100, longest pass "
        f"{status['longest_pass_us'] / 1e3:.0f} ms"
        + (f", live heap {heap / 1e3:.0f} kB" if heap else "")
    )
    if result.crash:
        print(f"The board has restarted itself. This report is now cleared:\n{result.crash}")
    print("PASSED" if result.passed else "FAILED")
