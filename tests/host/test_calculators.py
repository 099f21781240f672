"""The single formulas, in the library and on the command line."""

import shlex

import pytest

from pistonlab import InputError, budget, calculators
from tests.support.cli import pistonlab
from tests.support.rigs import edited_rig

WEIGHT = '--area "1 cm2" --gravity "9.8015 m/s2" --density "7920 kg/m3"'
CARBIDE = '--piston-diameter "10 mm" --piston-modulus "600 GPa" --piston-poisson 0.22'
ROOM = '--temperature "20 °C" --pressure "1013.25 hPa"'


def calc(words):
    return pistonlab("calc", *shlex.split(words), "--json")


@pytest.mark.parametrize(
    ("words", "key", "expected", "tolerance"),
    [
        # JJG 1086-2013 formulas 8, 9, A.1 and A.2, worked with the numbers in them.
        (f"mass 100 kPa {WEIGHT}", "true_mass_kg", 10 / 9.8015 * (1 + 1.2 / 7920), 1e-14),
        (f"mass 1bar {WEIGHT} --air-density 0kg/m3", "true_mass_kg", 10 / 9.8015, 1e-14),
        (
            "convention 1 kg --from conventional --density 2.7g/cm3",
            "true_mass_kg",
            0.99985 / (1 - 1.2 / 2700),
            1e-14,
        ),
        (
            "convention 1 kg --from apparent-brass --density 7920kg/m3",
            "conventional_mass_kg",
            (1 - 1.2 / 8400) / (1 - 1.2 / 8000),
            1e-14,
        ),
        (
            f"distortion {CARBIDE} --cylinder-outer-diameter 3cm",
            "distortion_per_pa",
            (2 * 0.22 + 25 / (225 - 25)) / 600e9,
            1e-26,
        ),
        (
            f"distortion {CARBIDE} --cylinder-outer-diameter 3cm --cylinder-modulus 200GPa "
            "--cylinder-poisson 0.3",
            "distortion_per_pa",
            (0.66 - 1 + 3 * (250 / 200 + 0.3)) / 1200e9,
            1e-26,
        ),
        # The example of its appendix D, and its appendix C.
        *(
            (
                "absolute-error 20 kPa --class 0.01 --residual 10Pa --vacuum-gauge-error 20%",
                *expected,
            )
            for expected in (("maximum_error_pa", 4, 1e-14), ("relative_error", 0.02e-2, 1e-18))
        ),
        ("gravity --city 北京", "gravity_m_s2", 9.8015, 0),
        ("gravity --city Beijing", "u_m_s2", 3e-4, 0),
        ("gravity --latitude 45° --height 0m --formula jjg1086", "gravity_m_s2", 9.80665, 0),
        # WGS 84, CIPM-2007 and NIST SP 811.
        ("gravity --latitude -45deg --height 0m", "gravity_m_s2", 9.806198, 5e-7),
        ("gravity --latitude 90deg --height 0m", "gravity_m_s2", 9.8321849378, 1e-9),
        ("gravity --latitude 45deg --height 0m", "u_m_s2", 5e-4, 0),
        (f"air {ROOM} --humidity 50%", "air_density_kg_m3", 1.199314, 5e-7),
        ("unit 1 psi --to kPa", "value", 6.894757, 5e-7),
        ("unit 1 atm --to Torr", "value", 760, 0),
        ("unit -500 hPa --to bar", "si_value", -50000, 0),
        ("unit 1 MPa --to mPa", "value", 1e9, 0),
        ("unit 68 °F --to K", "value", 293.15, 0),
    ],
)
def test_published_figures(words, key, expected, tolerance):
    assert calc(words).json[key] == pytest.approx(expected, rel=0, abs=tolerance)
    assert pistonlab("calc", *shlex.split(words)).out.strip()


def test_a_weight_so_made_adds_its_pressure_in_the_full_model():
    made = {"area_m2": 1e-4, "gravity_m_s2": 9.7944, "density_kg_m3": 7920}
    mass_kg = calculators.mass_for_pressure_kg(100e3, **made)
    table = f"id,mass (kg),density (kg/m3)\npiston,0.2,8000\ncarrier,0.3,8000\na,{mass_kg},7920"
    ideal = {"piston__area": "1 cm2", "piston__distortion": "0 /Pa", "piston__tilt": None}
    rig = edited_rig(table=table, head=None, piston__temperature="20 degC", **ideal)
    # The regulation's first order leaves (1.2 / 7920)^2.
    assert budget(rig, "a").pressure_pa - budget(rig).pressure_pa == pytest.approx(1e5, rel=2.4e-8)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"mass -1 kPa {WEIGHT}", "pressure: -1000 Pa is outside"),
        (f"mass 1 2 kPa {WEIGHT}", "give one value"),
        (f"mass 1 kPa {WEIGHT} --gravity 32m/s2", "gravity: 32 m/s2 is outside"),
        ("convention 1 kg --from conventinal --density 8g/cm3", "did you mean 'conventional'"),
        (f"distortion {CARBIDE} --cylinder-outer-diameter 10.001mm", "not the bore"),
        (f"distortion {CARBIDE} --cylinder-outer-diameter 3cm --cylinder-poisson 0.3", "together"),
        ("gravity --city Beijin", "did you mean 'beijing'"),
        ("gravity --city Beijing --height 900m", "give either"),
        ("gravity --latitude 45deg", "give either"),
        ("gravity --latitude 116deg --height 0m", "latitude: 116 is outside"),
        (f"air {ROOM} --humidity 50", "humidity: 50 is outside"),
        ("absolute-error 5 Pa --class 0.01 --residual 10Pa --vacuum-gauge-error 20%", "below"),
        ("absolute-error 5 kPa --class nan --residual 1Pa --vacuum-gauge-error 20%", "class"),
        ("unit 1 kg --to Pa", "'Pa' is not a unit of mass"),
        ("unit 1 mpa --to Pa", "mPa or MPa"),
        ("unit 1 --to Pa", "unit is missing"),
        ("unit 1 foo --to baz", "neither"),
        ("unit 1e299 GPa --to uPa", "too large"),
    ],
)
def test_refusals(words, message):
    done = calc(words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_the_library_takes_plain_numbers_only():
    with pytest.raises(InputError, match="height: give one number, in m"):
        calculators.gravity_m_s2(latitude_deg=30, height_m="400 m")


@pytest.mark.parametrize(("given", "to"), [("1 MV", "V"), ("1 kg", "Mg"), ("1 pA", "kPa")])
def test_a_unit_is_not_taken_for_another_that_differs_in_case(given, to):
    done = pistonlab("calc", "unit", given, "--to", to)
    assert done.status == 2
    assert "is not a known unit" in done.err
