"""`sensor position` and `sensor rtd`: guided calibrations that write to the rig file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pistonlab import DeviceError, InputError, load_rig
from pistonlab.cli import options, output
from pistonlab.files.quantities import Limits

if TYPE_CHECKING:
    from pistonlab.commissioning.sensor_calibration import PositionPoint
    from pistonlab.device.link import Link
    from pistonlab.rig.model import Rig

app = typer.Typer()
sensor = typer.Typer(no_args_is_help=True, help="Calibrate a sensor, and write it to the rig file.")
app.add_typer(sensor, name="sensor")

_HEIGHT = "length", "-500 mm", "500 mm"


@sensor.command()
def position(
    rig_path: options.RigPath,
    mid_float: Annotated[
        str, typer.Option(metavar="LENGTH", help="The height of blocks that stands for mid-float.")
    ],
    tolerance: Annotated[
        str, typer.Option(metavar="LENGTH", help="How far the blocks and --mid-float may be out.")
    ] = "0.05 mm",
    port: options.Port = None,
    as_json: options.AsJson = False,
) -> None:
    """The float position against gauge blocks. It asks for one height after another."""
    from pistonlab.commissioning.sensor_calibration import fit_position

    rig = load_rig(rig_path)
    mid_float_m = _option("--mid-float", mid_float, *_HEIGHT)
    tolerance_m = _option("--tolerance", tolerance, "length", "0.001 mm", "5 mm")
    with _connect(rig, port) as link:
        points = _ask_for_points(link, rig)
        fit = fit_position(rig, points, mid_float_m, tolerance_m)
        output.warn(fit.warnings)
        _save(link, rig_path, "position", fit.keys(), as_json)
    if as_json:
        rows = zip(points, fit.residuals_m, strict=True)
        output.print_json(
            {
                "mid_float_v": fit.mid_float_v,
                "sensitivity_m_per_v": fit.sensitivity_m_v,
                "half_width_m": fit.half_width_m,
                "points": [
                    {"height_m": point.height_m, "input_v": point.input_v, "residual_m": residual_m}
                    for point, residual_m in rows
                ],
            }
        )
    else:
        print(f"The points lie within {max(map(abs, fit.residuals_m)) * 1e3:.4f} mm of the line.")


@sensor.command()
def rtd(
    rig_path: options.RigPath,
    resistor: Annotated[
        str, typer.Option(metavar="OHMS", help='The reference resistor, such as "100.003 ohm".')
    ],
    tolerance: Annotated[
        str, typer.Option(metavar="WIDTH", help='How far it may be out: "0.01 %" or "5 mohm".')
    ],
    probe: Annotated[
        str | None,
        typer.Option(metavar="KELVIN", help="How far the probe may be out. Default: class A."),
    ] = None,
    port: options.Port = None,
    as_json: options.AsJson = False,
) -> None:
    """The RTD channel against a reference resistor, which takes the probe's place."""
    from pistonlab.commissioning import sensor_calibration as calibration
    from pistonlab.files.quantities import parse_quantity

    rig = load_rig(rig_path)
    resistor_ohm = options.quantity("--resistor", resistor, "resistance")
    calibration.check_resistor(rig, resistor_ohm)
    try:
        reference = parse_quantity({"value": resistor, "half_width": tolerance}, "resistance")
    except InputError as error:
        raise InputError(f"--tolerance: {error}") from None
    if not 0 < reference.u < 0.001 * resistor_ohm:
        raise InputError("--tolerance: must be above zero, and better than the channel's own 0.1 %")
    probe_k = _probe_k(rig, rig_path, probe, calibration.CLASS_A_K)
    with _connect(rig, port) as link:
        if _ask("Put the resistor in the probe's place, with all four leads. Then Enter") is None:
            raise InputError("nothing was measured: press Enter when the resistor is connected")
        print("Measuring for 20 s.", file=sys.stderr)
        fit = calibration.fit_rtd(rig, calibration.measure_rtd(link), reference, probe_k)
        _save(link, rig_path, "temperature", fit.keys(), as_json)
    if as_json:
        output.print_json(
            {"reference_ohm": fit.reference_ohm, "change_k": fit.change_k, "u_k": fit.u_k}
        )
    else:
        print(f"Temperatures change by {fit.change_k:+.3f} K.")
    print("Now connect the probe again.", file=sys.stderr)


def _option(name: str, written: str, kind: str, least: str, most: str) -> float:
    try:
        return Limits(kind, least, most).value(written)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _probe_k(rig: "Rig", rig_path: Path, written: str | None, usual_k: float) -> float:
    from pistonlab.files.quantities import parse_value

    if written is None:
        if rig.sensors.temperature.uncertainty:
            raise InputError(
                f"{rig_path}: sensors.temperature.uncertainty will be replaced; say with --probe "
                f'how far the probe alone may be out, such as "{usual_k} K" for class A'
            )
        return usual_k
    try:
        probe_k = parse_value(written, "temperature", difference=True)
    except InputError as error:
        raise InputError(f"--probe: {error}") from None
    if not 0 < probe_k <= 5:
        raise InputError("--probe: must be above 0 K, and 5 K at most")
    return probe_k


def _connect(rig: "Rig", port: str | None) -> "Link":
    from pistonlab.commissioning.listening import configure
    from pistonlab.device.link import Link
    from pistonlab.device.ports import find_port

    link = Link(find_port(port))
    try:
        if configure(link, rig)[1]:
            output.warn([f"the board held another configuration, and now has that of '{rig.name}'"])
    except BaseException:
        link.close()
        raise
    return link


def _ask(question: str) -> str | None:
    """None at the end of the input. Standard output is kept for the result."""
    print(f"{question}: ", end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    return line.strip() if line else None


def _ask_for_points(link: "Link", rig: "Rig") -> "list[PositionPoint]":
    from pistonlab.commissioning.sensor_calibration import measure_position

    print(
        "Vent the gauge. Rest the weight carrier on gauge blocks, at three or more heights across "
        "its travel.\nType each height, such as 2.5 mm. 'undo' drops the last; an empty line ends.",
        file=sys.stderr,
    )
    points: list[PositionPoint] = []
    while answer := _ask(f"Height {len(points) + 1}"):
        if answer.lower() == "undo":
            del points[-1:]
            continue
        try:
            points.append(measure_position(link, rig, Limits(*_HEIGHT).value(answer)))
            print(f"  {points[-1].input_v:.5f} V", file=sys.stderr)
        except InputError as error:
            print(f"  not taken: {error}", file=sys.stderr)
    return points


def _save(link: "Link", rig_path: Path, name: str, keys: dict[str, Any], as_json: bool) -> None:
    from pistonlab.commissioning.listening import configure
    from pistonlab.commissioning.rig_edit import as_toml, write_sensor

    # First, so that the work is not lost if the file cannot be written.
    print(as_toml(name, keys), file=sys.stderr if as_json else sys.stdout, flush=True)
    rig = write_sensor(rig_path, name, keys)
    try:
        configure(link, rig)
    except DeviceError as error:
        raise DeviceError(f"{rig_path} is written, but not yet deployed: {error}") from None
    if not as_json:
        print(f"Written to {rig_path}, and sent to the board.")
