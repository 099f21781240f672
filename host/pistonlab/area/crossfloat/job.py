"""The cross-float's job file. docs/area.md is the reference."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import model_validator

from pistonlab.errors import InputError
from pistonlab.files.documents import Document, Section, read_document, spread, uncertain
from pistonlab.files.text import beside, read_bytes
from pistonlab.rig.load import load_rig
from pistonlab.rig.model import Rig
from pistonlab.uncertainty.coverage import Coverage
from pistonlab.uncertainty.quantity import Quantity

Method = Literal["direct", "short", "full-pressure", "initial"]
FitKind = Literal["constant", "line"]


class Standard(Section):
    """A pressure standard that is not a rig. Both errors are the same at every point."""

    name: str = "the standard"
    relative_uncertainty: Annotated[Quantity, spread("ratio", about=1.0)]
    absolute_uncertainty: Annotated[Quantity, spread("pressure")] = Quantity.bare(0.0)


FallRate = Annotated[Quantity, uncertain("speed", "0 mm/min", "100 mm/min")]


class NaturalFallRate(Section):
    """How fast each piston sinks by itself at the top of its rig's range."""

    reference: FallRate
    test: FallRate


class JobFile(Document):
    method: Method
    fit: FitKind = "constant"
    reference: str | None = None
    standard: Standard | None = None
    test: str
    points: str
    test_below_reference: Annotated[Quantity, uncertain("length", "-5 m", "5 m")]
    k: float | None = None
    coverage: float | None = None
    natural_fall_rate: NaturalFallRate | None = None

    @model_validator(mode="after")
    def _parts_fit_the_method(self) -> Self:
        Coverage(self.k, self.coverage)
        if (self.reference is None) == (self.standard is None):
            raise InputError("give either reference (a rig file) or a [standard] section")
        if self.standard and self.method != "full-pressure":
            raise InputError("method: a [standard] needs 'full-pressure'; the others need a rig")
        if self.fit == "line" and self.method in ("short", "initial"):
            raise InputError(
                f"fit: method '{self.method}' leaves distortion out, so it cannot fit it; "
                "use method 'direct' or fit 'constant'"
            )
        return self


@dataclass(frozen=True, kw_only=True)
class Job:
    """`reference` is None where `standard` is given. `name` is the file's, for messages.

    `paths` are all the files that the job reads.
    """

    name: str
    method: Method
    fit: FitKind
    reference: Rig | None
    standard: Standard | None
    test: Rig
    test_path: Path
    points_path: Path
    paths: tuple[Path, ...]
    test_below_reference_m: Quantity
    coverage: Coverage
    natural_fall_rate: NaturalFallRate | None


def load_job(path: str | os.PathLike[str]) -> Job:
    """The job and its rigs, without its points. Raises InputError."""
    job_path = Path(path)
    file = read_document(str(job_path), read_bytes(job_path), JobFile)

    test = load_rig(beside(job_path, file.test))
    reference = None if file.reference is None else load_rig(beside(job_path, file.reference))
    if test.marks:
        raise InputError(
            f"{job_path}: test: a cross-float needs the masses of the weights, and this rig gives "
            "marks in pressure; have them weighed, or check its pressures with `calibrate`"
        )
    if reference:
        if file.method == "initial":
            reference.require_area("an initial balance")
        _check_one_line(str(job_path), reference, test)
    paths = [job_path, beside(job_path, file.points)]
    for name, rig in ((file.test, test), (file.reference, reference)):
        if name and rig:
            paths += [beside(job_path, name), beside(beside(job_path, name), rig.masses.file)]
    return Job(
        name=str(job_path),
        method=file.method,
        fit=file.fit,
        reference=reference,
        standard=file.standard,
        test=test,
        test_path=beside(job_path, file.test),
        points_path=beside(job_path, file.points),
        paths=tuple(paths),
        test_below_reference_m=file.test_below_reference,
        coverage=Coverage(file.k, file.coverage),
        natural_fall_rate=file.natural_fall_rate,
    )


def without_barometer(rig: Rig) -> Rig:
    """Between two pistons in one room the barometer plays no part."""
    return replace(rig, mode="gauge") if rig.mode == "absolute-by-barometer" else rig


def _check_one_line(name: str, reference: Rig, test: Rig) -> None:
    if reference.source == test.source:
        raise InputError(f"{name}: reference and test are the same rig; give each its own file")
    if without_barometer(reference).mode != without_barometer(test).mode:
        raise InputError(
            f"{name}: the reference is in {reference.mode} mode and the test gauge in "
            f"{test.mode} mode; set both rigs to the mode in which they were balanced"
        )
    if reference.fluid.name != test.fluid.name:
        fluids = [rig.fluid.name or "a liquid" for rig in (reference, test)]
        raise InputError(
            f"{name}: the reference runs on {fluids[0]} and the test gauge on {fluids[1]}; "
            "one line holds one fluid. Across a separator, use method 'full-pressure'"
        )
