"""The gauge under verification, with the limits that its class and range give it."""

from dataclasses import dataclass
from fractions import Fraction

from pistoncore.limits import CLASSES_PPM, Limits
from pistonlab.errors import InputError
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.comparison import exact

MICRO = Fraction(1, 10**6)


@dataclass(frozen=True)
class Gauge:
    rig: Rig
    limits: Limits

    @property
    def lower_pa(self) -> Fraction:
        return self.limits.lower_upa * MICRO

    @property
    def upper_pa(self) -> Fraction:
        return self.limits.upper_upa * MICRO


def class_ppm(rig: Rig) -> int | None:
    """None unless the rig states one of the regulation's classes."""
    stated = exact(rig.accuracy_class or 0) * 10**4
    return int(stated) if stated in CLASSES_PPM else None


def gauge_of(name: str, rig: Rig) -> Gauge:
    """Raises InputError for a gauge that the regulation does not cover."""
    if rig.fluid.name is None:
        raise InputError(f"{name}: fluid: JJG 1086 covers gas gauges only")
    if class_ppm(rig) is None:
        raise InputError(f"{name}: accuracy_class: JJG 1086 needs 0.005, 0.01, 0.02 or 0.05")
    tare_kg = sum(piece.mass_kg.value for piece in rig.stack(()))
    tare_pa = tare_kg * rig.gravity_m_s2.value / rig.piston.area.value
    range_upa = [round(exact(end) / MICRO) for end in rig.range_pa]
    try:
        limits = Limits(
            class_ppm(rig), range_upa, rig.mode == "negative-gauge", round(tare_pa * 1e6)
        )
    except ValueError:
        raise InputError(f"{name}: range: JJG 1086 covers gauges to 10 MPa only") from None
    return Gauge(rig, limits)
