"""The job file of a controlled-clearance gauge, and its result."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Self

from pydantic import model_validator

from pistonlab.area.clearance.closing import ZeroClearance, zero_clearance
from pistonlab.area.clearance.coefficient import JacketCoefficient, jacket_coefficient
from pistonlab.area.clearance.series import mpa
from pistonlab.area.clearance.spin import BestJacket, best_jacket
from pistonlab.area.constants import Constants
from pistonlab.area.dimensional import Dimensional, dimensional
from pistonlab.errors import InputError
from pistonlab.files.documents import Document, exact, read_document, spread, uncertain
from pistonlab.files.text import beside, read_bytes
from pistonlab.uncertainty.propagation import propagate
from pistonlab.uncertainty.quantity import Quantity

_TABLES = ("balances", "fall_rates", "spin_downs", "diameters")


class ClearanceFile(Document):
    balances: str | None = None
    fall_rates: str | None = None
    spin_downs: str | None = None
    diameters: str | None = None
    youngs_modulus: Annotated[Quantity | None, uncertain("pressure", "50 GPa", "1200 GPa")] = None
    poisson_ratio: Annotated[Quantity | None, uncertain("ratio", "0.05", "0.45")] = None
    jacket_pressure: Annotated[float | None, exact("pressure", "0 Pa", "2 GPa")] = None
    jacket_uncertainty: Annotated[Quantity, spread("pressure")] = Quantity.bare(0.0)

    @model_validator(mode="after")
    def _has_something_to_do(self) -> Self:
        if not self.model_fields_set & set(_TABLES):
            raise InputError(f"give at least one of {', '.join(_TABLES)}")
        if (self.youngs_modulus is None) != (self.poisson_ratio is None):
            raise InputError("youngs_modulus and poisson_ratio go together; give both")
        return self


@dataclass(frozen=True, kw_only=True)
class Characterisation:
    """A part is None where the job has no data for it.

    `jacket_pa` is the one to work at: the job's, or else the best of the spin-downs.
    """

    coefficient: JacketCoefficient | None
    zero_clearance: ZeroClearance | None
    best_jacket: BestJacket | None
    piston: Dimensional | None
    distortion_per_pa: Quantity | None
    jacket_pa: Quantity | None
    warnings: tuple[str, ...]

    @property
    def constants(self) -> Constants:
        closing = self.zero_clearance
        found = {
            "jacket_coefficient": self.coefficient.per_pa if self.coefficient else None,
            "zero_clearance_pressure": closing.intercept_pa if closing else None,
            "zero_clearance_slope": closing.slope if closing else None,
            "jacket_pressure": self.jacket_pa,
        }
        origin = "from characterisation"
        return replace(
            self.piston.constants if self.piston else Constants(origin=origin),
            origin=origin,
            distortion=self.distortion_per_pa,
            clearance={key: quantity for key, quantity in found.items() if quantity},
        )


def clearance(path: str | os.PathLike[str]) -> Characterisation:
    """Evaluate the job file of a controlled-clearance gauge. Raises InputError."""
    job_path = Path(path)
    file = read_document(str(job_path), read_bytes(job_path), ClearanceFile)
    warnings: list[str] = []
    coefficient = closing = best = piston = None
    if file.balances is not None:
        coefficient = jacket_coefficient(beside(job_path, file.balances), warnings)
    if file.fall_rates is not None:
        closing = zero_clearance(beside(job_path, file.fall_rates), warnings)
    if file.spin_downs is not None:
        best = best_jacket(beside(job_path, file.spin_downs), warnings)
    if file.diameters is not None:
        piston = dimensional(beside(job_path, file.diameters), piston_only=True)
        warnings += piston.warnings

    jacket_pa = file.jacket_pressure
    if jacket_pa is None and best:
        jacket_pa = best.jacket_pa
    if closing and jacket_pa is not None:
        warnings += [
            f"a jacket pressure of {mpa(jacket_pa)} closes the gap at {mpa(one.pressure_pa)}"
            for one in closing.series
            if one.zero_clearance_pa <= jacket_pa
        ]
    return Characterisation(
        coefficient=coefficient,
        zero_clearance=closing,
        best_jacket=best,
        piston=piston,
        distortion_per_pa=_piston_distortion(file.youngs_modulus, file.poisson_ratio),
        jacket_pa=None if jacket_pa is None else file.jacket_uncertainty.at(jacket_pa),
        warnings=tuple(warnings),
    )


def _piston_distortion(modulus_pa: Quantity | None, poisson: Quantity | None) -> Quantity | None:
    """(3 mu - 1) / E."""
    if modulus_pa is None or poisson is None:
        return None
    found = propagate(lambda x: (3 * x["mu"] - 1) / x["E"], {"mu": poisson, "E": modulus_pa})
    stated = modulus_pa.u_stated or poisson.u_stated
    return Quantity(float(found.value), float(found.u), dof=float(found.dof), u_stated=stated)
