"""`area`: a piston's effective area, by every method."""

import contextlib
import enum
import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pistonlab.cli import options, output
from pistonlab.errors import InputError

if TYPE_CHECKING:
    from pistonlab.area.constants import Constants
    from pistonlab.outputs.figures import Drawing

app = typer.Typer()
area = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(area, name="area", help="A piston's effective area, by every method.")

JobPath = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]
WriteRig = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write a copy of the rig with the result put in."),
]
BaseRig = Annotated[
    Path | None,
    typer.Option(
        "--rig",
        metavar="RIG",
        help="The rig for --write-rig to copy. With none, it writes the result's sections alone.",
    ),
]


class Weighting(enum.StrEnum):
    equal = "equal"
    planes = "planes"


@dataclass(frozen=True)
class _Outputs:
    plot: Path | None
    new_rig: Path | None
    rig: Path | None
    force: bool

    def check(self, inputs: Sequence[Path]) -> None:
        """Before the work, so that one bad name does not leave the others half done."""
        from pistonlab.outputs.atomic import check_target
        from pistonlab.outputs.figures import FIGURE_SUFFIXES

        if self.plot:
            check_target(self.plot, FIGURE_SUFFIXES, overwrite=self.force)
        if self.new_rig:
            sources = [*inputs, self.rig] if self.rig else inputs
            check_target(self.new_rig, (".toml",), overwrite=self.force, inputs=sources)

    def write(self, constants: "Constants | None", draw: "Drawing", height_in: float = 5) -> None:
        from pistonlab.area.constants import write_constants
        from pistonlab.outputs.figures import save_figure

        if self.new_rig and constants:
            write_constants(self.new_rig, constants, self.rig, overwrite=self.force)
        if self.plot:
            save_figure(self.plot, draw, size_in=(8, height_in), overwrite=self.force)


def _outputs(plot: Path | None, new_rig: Path | None, rig: Path | None, force: bool) -> _Outputs:
    if rig and not new_rig:
        raise InputError("--rig is only for --write-rig; add that, with the new file's name")
    return _Outputs(plot, new_rig, rig, force)


@area.command()
def crossfloat(
    job_path: JobPath,
    reference_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="Take the points live: one board's port.")
    ] = None,
    test_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="The other board's port.")
    ] = None,
    archive_path: Annotated[
        Path | None,
        typer.Option(
            "--archive", metavar="FILE", help="Where live readings go. Default: JOB, ending in .db."
        ),
    ] = None,
    plot: Plot = None,
    write_rig: WriteRig = None,
    table_path: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="The points (.csv), and the budget (.xlsx)."),
    ] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """The area of a gauge from balances against a standard, in a table or live."""
    from pistonlab.area import plots, summaries
    from pistonlab.area.crossfloat.evaluate import evaluate
    from pistonlab.area.crossfloat.job import load_job
    from pistonlab.area.crossfloat.points import read_points
    from pistonlab.cli.area_view import print_crossfloat
    from pistonlab.outputs.atomic import check_target
    from pistonlab.outputs.tables import TABLE_SUFFIXES, write_tables

    job = load_job(job_path)
    files = _Outputs(plot, write_rig, job.test_path, force)
    files.check(job.paths)
    if table_path:
        check_target(table_path, TABLE_SUFFIXES, overwrite=force, inputs=job.paths)
    mismatches = 0
    if reference_port and test_port:
        from pistonlab.cli.live_crossfloat import take_points

        archive_path = archive_path or job_path.with_suffix(".db")
        mismatches = take_points(job, reference_port, test_port, archive_path)
    elif reference_port or test_port or archive_path:
        raise InputError("to take points live, give both --reference-port and --test-port")
    if mismatches:
        output.warn([f"a board and the host differed on {mismatches} readings; check the archive"])
    if not job.points_path.exists() and (reference_port or job.natural_fall_rate):
        remedy = "" if reference_port else "; take them with --reference-port and --test-port"
        raise InputError(f"{job.points_path}: no points have been taken yet{remedy}")
    result = evaluate(job, *read_points(job))
    output.warn(result.warnings)
    files.write(result.constants, lambda figure: plots.draw_crossfloat(figure, result), 6)
    if table_path:
        write_tables(table_path, *summaries.crossfloat_tables(result), overwrite=force)
    if as_json:
        output.print_json(summaries.crossfloat_json(result))
    else:
        print_crossfloat(result)
    if mismatches:
        raise typer.Exit(output.CHECK_FAILED)


@area.command()
def bench(
    job_path: JobPath,
    speed: Annotated[
        float, typer.Option(callback=options.positive, help="Times real time, at most.")
    ] = 1.0,
    as_json: options.AsJson = False,
) -> None:
    """Run a cross-float's two gauges, simulated, until stopped. It first prints their ports."""
    from pistonbench.bench import paced
    from pistonbench.pair import Pair
    from pistonlab.area.crossfloat.job import load_job

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Pair(load_job(job_path)) as pair, contextlib.suppress(KeyboardInterrupt):
        step = paced(pair, speed)
        step()
        reference, test = (target.port.url for target in pair.targets)
        area_m2 = pair.test.truth.area_m2
        if as_json:
            output.print_json({"reference_port": reference, "test_port": test, "area_m2": area_m2})
        else:
            print(reference, test, sep="\n", flush=True)
        print(
            f"Two SIMULATED gauges on one line; the test gauge's true area is {area_m2 * 1e6:.8g} "
            "mm2. They take on whatever loads the host states. Ctrl-C stops. In another terminal:\n"
            f'  pistonlab area crossfloat "{job_path}" --reference-port {reference} '
            f"--test-port {test}",
            file=sys.stderr,
        )
        while True:
            step()


@area.command()
def dimensional(
    table_path: Annotated[Path, typer.Argument(metavar="TABLE", help="The measured diameters.")],
    weighting: Annotated[
        Weighting, typer.Option(help="Every plane alike, or each by 1/s^2 of its mean.")
    ] = Weighting.equal,
    resolution: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="Of the readings: the floor of a plane's spread."),
    ] = None,
    correlated: Annotated[
        bool, typer.Option("--correlated", help="One instrument measured both parts.")
    ] = False,
    piston_only: Annotated[
        bool, typer.Option("--piston-only", help="The piston's own area, without the gap.")
    ] = False,
    temperature: Annotated[
        str, typer.Option(help="The temperature at which the diameters hold.")
    ] = "20 degC",
    plot: Plot = None,
    write_rig: WriteRig = None,
    rig_path: BaseRig = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """The area from the diameters of piston and cylinder."""
    from pistonlab.area import plots, summaries
    from pistonlab.area.dimensional import dimensional as evaluate
    from pistonlab.cli.area_view import print_dimensional

    files = _outputs(plot, write_rig, rig_path, force)
    files.check([table_path])
    result = evaluate(
        table_path,
        "planes" if weighting is Weighting.planes else "equal",
        resolution_m=options.quantity("--resolution", resolution, "length") if resolution else None,
        correlated=correlated,
        piston_only=piston_only,
        temperature_c=options.quantity("--temperature", temperature, "temperature"),
    )
    output.warn(result.warnings)
    files.write(result.constants, lambda figure: plots.draw_dimensional(figure, result))
    if as_json:
        output.print_json(summaries.dimensional_json(result))
    else:
        print_dimensional(result)


@area.command()
def compare(
    job_path: JobPath,
    plot: Plot = None,
    write_rig: WriteRig = None,
    rig_path: BaseRig = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Two results for one area: difference, En and the value to adopt. Exits 1 if En is over 1."""
    from pistonlab.area import plots, summaries
    from pistonlab.area.compare import compare as evaluate
    from pistonlab.cli.area_view import print_comparison

    files = _outputs(plot, write_rig, rig_path, force)
    files.check([job_path])
    result = evaluate(job_path)
    adopted = result.adopted
    output.warn(result.warnings)
    if write_rig and not adopted:
        output.warn([f"{write_rig} is not written, since there is no value to adopt"])
    constants = adopted.constants if adopted else None
    files.write(constants, lambda figure: plots.draw_comparison(figure, result))
    if as_json:
        output.print_json(summaries.comparison_json(result))
    else:
        print_comparison(result)
    if not adopted:
        raise typer.Exit(output.CHECK_FAILED)


@area.command()
def clearance(
    job_path: JobPath,
    plot: Plot = None,
    write_rig: WriteRig = None,
    rig_path: BaseRig = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """The constants of a controlled-clearance gauge: d, p_z and the best jacket pressure."""
    from pistonlab.area import plots, summaries
    from pistonlab.area.clearance.evaluate import clearance as evaluate
    from pistonlab.cli.area_view import print_clearance

    files = _outputs(plot, write_rig, rig_path, force)
    files.check([job_path])
    result = evaluate(job_path)
    output.warn(result.warnings)
    if write_rig and result.constants.clearance and not result.piston:
        output.warn([f"no diameters are given: check that {write_rig} has the piston's own area"])
    rows = sum(map(bool, (result.coefficient, result.zero_clearance, result.best_jacket)))
    files.write(
        result.constants, lambda figure: plots.draw_clearance(figure, result), 3.3 * rows or 1
    )
    if as_json:
        output.print_json(summaries.clearance_json(result))
    else:
        print_clearance(result)
