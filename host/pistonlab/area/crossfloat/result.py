"""What a cross-float finds."""

from dataclasses import dataclass
from typing import Literal

from pistonlab.area.constants import Constants
from pistonlab.area.crossfloat.conditions import Repeat
from pistonlab.area.crossfloat.fit import Fit
from pistonlab.area.crossfloat.job import FitKind, Job
from pistonlab.uncertainty.propagation import Component
from pistonlab.uncertainty.quantity import Quantity

Direction = Literal["up", "down"]


@dataclass(frozen=True, kw_only=True)
class PointArea:
    """One balance. `area_m2` is at zero pressure, by the distortion that the test rig states.

    The temperatures are the table's: None where it has none, and the rig's typed one was used.
    """

    place: str
    direction: Direction
    pressure_pa: float
    piston_pressure_pa: float
    area_m2: float
    residual_m2: float
    outlier: bool
    reference_temperature_c: float | None
    test_temperature_c: float | None


@dataclass(frozen=True, kw_only=True)
class CrossFloat:
    """Areas are at zero pressure and the test rig's reference temperature.

    `fit` is the one that the job asks for. `line` is None where none can be fitted, and
    `supported` then too.
    """

    job: Job
    points: tuple[PointArea, ...]
    fit: Fit
    constant: Fit
    line: Fit | None
    supported: FitKind | None
    repeat: Repeat | None
    warnings: tuple[str, ...]

    @property
    def area_m2(self) -> float:
        return self.fit.area_m2

    @property
    def u_m2(self) -> float:
        return self.fit.u_m2

    @property
    def dof(self) -> float:
        return self.fit.dof

    @property
    def k(self) -> float:
        return self.fit.k

    @property
    def U_m2(self) -> float:
        return self.fit.U_m2

    @property
    def components(self) -> tuple[Component, ...]:
        return self.fit.components

    @property
    def mean_m2(self) -> float:
        """JJG 1086-2013 formula 5, whichever the fit."""
        return self.constant.area_m2

    @property
    def s_m2(self) -> float:
        """Formula 6: of one point, about the mean."""
        return self.constant.s_m2

    @property
    def limit_error(self) -> float:
        """Formula 7, as a fraction."""
        return 3 * self.s_m2 / self.mean_m2

    @property
    def constants(self) -> Constants:
        fit, piston = self.fit, self.job.test.piston
        fitted = Quantity(fit.distortion_per_pa, fit.u_distortion_per_pa, dof=fit.distortion_dof)
        return Constants(
            origin="from a cross-float",
            area=Quantity(fit.area_m2, fit.u_m2, dof=fit.dof),
            piston_only=bool(self.job.test.clearance),
            reference_temperature_c=piston.reference_temperature,
            distortion=fitted if fit.kind == "line" else piston.distortion,
            correlation=fit.correlation,
        )
