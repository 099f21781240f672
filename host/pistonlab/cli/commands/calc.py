"""`calc`: single formulas that need no rig."""

import math
from typing import Annotated, Any, get_args

import typer

from pistonlab import InputError
from pistonlab.cli import options, output
from pistonlab.cli.arguments import SignedCommand, one_quantity
from pistonlab.cli.options import quantity

app = typer.Typer()
calc = typer.Typer(
    no_args_is_help=True, help="Single formulas: mass, gravity, air, units and more."
)
app.add_typer(calc, name="calc")

Pressure = Annotated[list[str], typer.Argument(metavar="PRESSURE", help="Such as 100 kPa.")]
Density = Annotated[str, typer.Option(help='The weight\'s, such as "7920 kg/m3".')]


def _report(as_json: bool, report: dict[str, Any], *lines: str) -> None:
    if as_json:
        output.print_json(report)
    else:
        print("\n".join(lines))


def _report_mass(mass_kg: float, convention: str, density_kg_m3: float, as_json: bool) -> None:
    from pistonlab.calculators import convert_mass_kg
    from pistonlab.physics.pressure import Convention

    masses_kg = {
        name: convert_mass_kg(mass_kg, convention, name, density_kg_m3=density_kg_m3)
        for name in get_args(Convention)
    }
    report = {f"{name.replace('-', '_')}_mass_kg": kg for name, kg in masses_kg.items()}
    _report(as_json, report, *(f"{name:<15} {kg:#.9g} kg" for name, kg in masses_kg.items()))


@calc.command(cls=SignedCommand)
def mass(
    pressure: Pressure,
    area: Annotated[str, typer.Option(help='The effective area, such as "1 cm2".')],
    gravity: Annotated[str, typer.Option(help='Where it will be used, such as "9.8015 m/s2".')],
    density: Density,
    air_density: Annotated[str, typer.Option(help='"0 kg/m3" under vacuum.')] = "1.2 kg/m3",
    as_json: options.AsJson = False,
) -> None:
    """The mass to which a weight must be made to add a pressure."""
    from pistonlab.calculators import mass_for_pressure_kg

    density_kg_m3 = quantity("--density", density, "density")
    mass_kg = mass_for_pressure_kg(
        one_quantity("PRESSURE", pressure, "pressure"),
        area_m2=quantity("--area", area, "area"),
        gravity_m_s2=quantity("--gravity", gravity, "acceleration"),
        density_kg_m3=density_kg_m3,
        air_density_kg_m3=quantity("--air-density", air_density, "density"),
    )
    _report_mass(mass_kg, "true", density_kg_m3, as_json)


@calc.command(cls=SignedCommand)
def convention(
    stated: Annotated[list[str], typer.Argument(metavar="MASS", help="Such as 1.000002 kg.")],
    source: Annotated[str, typer.Option("--from", help="true, conventional or apparent-brass.")],
    density: Density,
    as_json: options.AsJson = False,
) -> None:
    """A mass as true, conventional and apparent mass."""
    mass_kg = one_quantity("MASS", stated, "mass")
    _report_mass(mass_kg, source, quantity("--density", density, "density"), as_json)


@calc.command()
def distortion(
    piston_diameter: Annotated[str, typer.Option(help='Such as "10 mm".')],
    cylinder_outer_diameter: Annotated[str, typer.Option(help='Such as "30 mm".')],
    piston_modulus: Annotated[str, typer.Option(help='Young\'s modulus, such as "600 GPa".')],
    piston_poisson: Annotated[float, typer.Option(help="Poisson's ratio, such as 0.22.")],
    cylinder_modulus: Annotated[str | None, typer.Option(help="If not the piston's.")] = None,
    cylinder_poisson: Annotated[float | None, typer.Option(help="If not the piston's.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """The distortion coefficient, from elasticity."""
    from pistonlab.calculators import distortion_per_pa

    outer_m = quantity("--cylinder-outer-diameter", cylinder_outer_diameter, "length")
    cylinder_pa = None
    if cylinder_modulus is not None:
        cylinder_pa = quantity("--cylinder-modulus", cylinder_modulus, "pressure")
    per_pa = distortion_per_pa(
        piston_diameter_m=quantity("--piston-diameter", piston_diameter, "length"),
        cylinder_outer_diameter_m=outer_m,
        piston_modulus_pa=quantity("--piston-modulus", piston_modulus, "pressure"),
        piston_poisson=piston_poisson,
        cylinder_modulus_pa=cylinder_pa,
        cylinder_poisson=cylinder_poisson,
    )
    _report(as_json, {"distortion_per_pa": per_pa}, f"{per_pa * 1e6:.3e} /MPa")


@calc.command()
def gravity(
    city: Annotated[str | None, typer.Option(help="In Chinese or pinyin.")] = None,
    latitude: Annotated[str | None, typer.Option(help='Such as "34.26 deg".')] = None,
    height: Annotated[str | None, typer.Option(help='Above the sea, such as "405 m".')] = None,
    formula: Annotated[str | None, typer.Option(help="wgs84 (the default) or jjg1086.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Gravity in a city, or at a latitude and height."""
    from pistonlab.calculators import city_gravity_m_s2, gravity_m_s2
    from pistonlab.physics.gravity import CITY_U_M_S2, FORMULA_U_M_S2

    if city is not None and latitude is height is formula is None:
        value, u, places = city_gravity_m_s2(city), CITY_U_M_S2, 4
    elif city is None and latitude is not None and height is not None:
        value = gravity_m_s2(
            latitude_deg=round(math.degrees(quantity("--latitude", latitude, "angle")), 12),
            height_m=quantity("--height", height, "length"),
            formula=formula or "wgs84",
        )
        u, places = FORMULA_U_M_S2, 6
    else:
        raise InputError("give either --city, or --latitude and --height")
    report = {"gravity_m_s2": value, "u_m_s2": u}
    _report(as_json, report, f"{value:.{places}f} m/s2, with u = {u:g} m/s2")


@calc.command()
def air(
    temperature: Annotated[str, typer.Option(help='Such as "20 degC".')],
    pressure: Annotated[str, typer.Option(help='Such as "1013.25 hPa".')],
    humidity: Annotated[str, typer.Option(help='Such as "50 %".')],
    as_json: options.AsJson = False,
) -> None:
    """The density of moist air, by CIPM-2007."""
    from pistonlab.calculators import air_density_kg_m3

    density = air_density_kg_m3(
        temperature_c=quantity("--temperature", temperature, "temperature"),
        pressure_pa=quantity("--pressure", pressure, "pressure"),
        humidity=quantity("--humidity", humidity, "ratio"),
    )
    _report(as_json, {"air_density_kg_m3": density}, f"{density:.6f} kg/m3")


@calc.command(cls=SignedCommand)
def absolute_error(
    pressure: Pressure,
    accuracy_class: Annotated[float, typer.Option("--class", help="Such as 0.01.")],
    residual: Annotated[str, typer.Option(help='In the bell jar, such as "10 Pa".')],
    vacuum_gauge_error: Annotated[str, typer.Option(help='Of its reading, such as "20 %".')],
    as_json: options.AsJson = False,
) -> None:
    """The maximum permissible error in absolute mode."""
    from pistonlab.calculators import absolute_mode_error_pa

    pressure_pa = one_quantity("PRESSURE", pressure, "pressure")
    error_pa = absolute_mode_error_pa(
        pressure_pa,
        accuracy_class=accuracy_class,
        residual_pa=quantity("--residual", residual, "pressure"),
        vacuum_gauge_error=quantity("--vacuum-gauge-error", vacuum_gauge_error, "ratio"),
    )
    relative = error_pa / pressure_pa
    report = {"maximum_error_pa": error_pa, "relative_error": relative}
    _report(as_json, report, f"±{error_pa:.6g} Pa, or ±{relative * 100:.3g} %")


@calc.command(cls=SignedCommand)
def unit(
    given: Annotated[list[str], typer.Argument(metavar="QUANTITY", help="Such as 250 psi.")],
    to: Annotated[str, typer.Option(metavar="UNIT", help="Such as kPa.")],
    as_json: options.AsJson = False,
) -> None:
    """A quantity in another unit."""
    from pistonlab.calculators import convert_unit
    from pistonlab.files import quantities, units

    number, from_unit = quantities.split(" ".join(given))
    value, to = convert_unit(units.finite(number), from_unit, to), units.spell(to)
    si_unit = units.si_unit([kind for kind, known in units.UNITS.items() if to in known][-1])
    in_si = {"si_value": convert_unit(value, to, si_unit), "si_unit": si_unit}
    _report(as_json, {"value": value, "unit": to, **in_si}, f"{value:.12g} {to}")
