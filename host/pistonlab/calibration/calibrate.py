"""The errors of a gauge or transmitter, their uncertainty, and its conformity."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, mean

from pistonlab.calibration.job import SEQUENCES, CalibrationFile, Mode
from pistonlab.calibration.procedures import Observed, in_pascals, observe
from pistonlab.calibration.readings import References, read_readings
from pistonlab.files.documents import read_document
from pistonlab.files.text import beside, read_bytes
from pistonlab.physics import Number
from pistonlab.uncertainty.comparison import exact
from pistonlab.uncertainty.coverage import Coverage
from pistonlab.uncertainty.propagation import Component, propagate
from pistonlab.uncertainty.quantity import Quantity


@dataclass(frozen=True, kw_only=True)
class CalibrationPoint:
    """The error is indication less reference. `U_pa` exceeds k u where a sequence sets a floor."""

    reference_pa: float
    indication_pa: float
    error_pa: float
    u_pa: float
    dof: float
    k: float
    U_pa: float
    error_span_pa: float
    mpe_pa: float | None
    conforms: bool | None
    readings: int
    figures: Mapping[str, float]
    components: tuple[Component, ...]


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """`stray_readings` are beyond the limit at points that conform. `files` were read for it."""

    points: tuple[CalibrationPoint, ...]
    warnings: tuple[str, ...]
    job: CalibrationFile
    mode: Mode | None
    reference_names: tuple[str, ...]
    simulated: bool
    stray_readings: int
    files: tuple[Path, ...]

    @property
    def conforms(self) -> bool | None:
        """None where the job states no limit."""
        if self.points[0].conforms is None:
            return None
        return all(point.conforms for point in self.points)


def calibrate(path: str | os.PathLike[str]) -> Calibration:
    """Evaluate a calibration job. Raises InputError."""
    job_path = Path(path)
    job = read_document(str(job_path), read_bytes(job_path), CalibrationFile)
    references = References(job, job_path)
    table_path = beside(job_path, job.readings)
    observed = observe(job, read_readings(job, table_path, references))
    points = tuple(_point(job, each) for each in observed)
    # A mean can hide them, and some specifications hold every reading to the limit.
    strays = [
        reading.place
        for each, point in zip(observed, points, strict=True)
        for reading, error_pa in zip(each.readings, each.errors_pa, strict=True)
        if point.conforms and abs(error_pa) > exact(point.mpe_pa or 0)
    ]
    warnings = [*references.warnings, *(text for each in observed for text in each.warnings)]
    warnings += [
        f"{place}: a reading is beyond the limit, though its point conforms"
        for place in dict.fromkeys(strays)
    ]
    if job.certificate and not job.standards:
        warnings.append(f"{job_path}: lists no [[standards]], so it shows no traceability")
    return Calibration(
        points=points,
        warnings=tuple(warnings),
        job=job,
        mode=references.mode,
        reference_names=tuple(references.names),
        simulated=references.simulated,
        stray_readings=len(strays),
        files=(job_path, table_path, *references.tables),
    )


def _point(job: CalibrationFile, observed: Observed) -> CalibrationPoint:
    references = [each.reference_pa for each in observed.readings]
    reference_pa = mean(exact(each.value) for each in references)
    indication_pa = reference_pa + observed.error_pa
    # One standard makes all the readings, so averaging them does not shrink its uncertainty.
    own = Quantity(
        float(reference_pa),
        fmean(each.u for each in references),
        dof=min(each.dof for each in references),
    )
    inputs = _inputs(job, observed, float(indication_pa), own)
    found = propagate(_error_pa, inputs, units=dict.fromkeys(inputs, "Pa"))
    k = Coverage(job.k, job.coverage).factor(found.dof)
    expanded_pa, least_span_pa = exact(k * float(found.u)), exact(0)
    if job.sequence:
        floors, span_pa = SEQUENCES[job.sequence], job.instrument.range.span
        expanded_pa = max(expanded_pa, exact(floors.least_expanded) * span_pa)
        least_span_pa = exact(floors.least_span) * span_pa
    mpe_pa = job.instrument.mpe_pa(reference_pa)
    guard_pa = expanded_pa if job.decision_rule == "guard-band" else 0
    return CalibrationPoint(
        reference_pa=float(reference_pa),
        indication_pa=float(indication_pa),
        error_pa=float(observed.error_pa),
        u_pa=float(found.u),
        dof=float(found.dof),
        k=k,
        U_pa=float(expanded_pa),
        error_span_pa=float(max(expanded_pa + abs(observed.error_pa), least_span_pa)),
        mpe_pa=None if mpe_pa is None else float(mpe_pa),
        conforms=None if mpe_pa is None else abs(observed.error_pa) + guard_pa <= mpe_pa,
        readings=len(references),
        figures=observed.figures,
        components=found.components,
    )


def _inputs(
    job: CalibrationFile, observed: Observed, indication_pa: float, reference: Quantity
) -> dict[str, Quantity]:
    stated, meter = job.reference, job.instrument.meter_error
    relative = stated.relative_error
    inputs = {
        "indication": Quantity(indication_pa),
        **observed.terms,
        "meter_error": meter and in_pascals(job, meter),
        "reference": reference,
        "reference_error": stated.error,
        "reference_relative_error": relative
        and Quantity(0.0, relative.u * abs(reference.value), relative.distribution, relative.dof),
        "reference_drift": stated.drift,
    }
    return {name: given for name, given in inputs.items() if given is not None}


def _error_pa(terms: Mapping[str, Number]) -> Number:
    return sum(-term if name.startswith("reference") else term for name, term in terms.items())
