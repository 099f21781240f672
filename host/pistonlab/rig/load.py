"""Reading a rig, from its files or from the copy in an archive."""

import os
from collections.abc import Callable
from pathlib import Path

from pistonlab.errors import InputError
from pistonlab.files.documents import check_document, read_toml
from pistonlab.files.quantities import unknown_name
from pistonlab.files.text import beside, may_be_korean, read_bytes
from pistonlab.rig.marks import read_marked
from pistonlab.rig.masses import Piece, read_pieces
from pistonlab.rig.model import Rig, RigSource
from pistonlab.rig.schema import MarkedRigFile, RigFile
from pistonlab.rig.site import room_air, site_gravity


def load_rig(path: str | os.PathLike[str]) -> Rig:
    """Read a rig file and its table of weights. Raises InputError."""
    rig_path = Path(path)

    def read_beside(file: str) -> tuple[str, bytes]:
        table_path = beside(rig_path, file)
        return str(table_path), read_bytes(table_path)

    return _build(str(rig_path), read_bytes(rig_path), read_beside)


def rig_from_source(source: RigSource, name: str = "the stored rig") -> Rig:
    return _build(name, source.rig, lambda file: (file, source.masses))


def _build(name: str, content: bytes, read_table: Callable[[str], tuple[str, bytes]]) -> Rig:
    written = read_toml(name, content)
    file = check_document(name, written, MarkedRigFile if "marks" in written else RigFile)
    table_name, table = read_table(file.masses.file)
    marking = None
    if isinstance(file, MarkedRigFile):
        file, pieces, marking, doubts = read_marked(table_name, table, file)
    else:
        pieces, doubts = read_pieces(table_name, table, file.masses)
    try:
        _check_tare(file.masses.tare, pieces)
        gravity = site_gravity(file.site)
        air_density, air_pressure = room_air(file.air, file.site)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if may_be_korean(content, file.name):
        doubts += (f"{name}: read as GB18030; if '{file.name}' is garbled, save as UTF-8",)
    return Rig(
        name=file.name,
        mode=file.mode,
        accuracy_class=file.accuracy_class,
        range_pa=(min(file.range), max(file.range)),
        piston=file.piston,
        masses=file.masses,
        pieces=pieces,
        marks=marking,
        gravity_m_s2=gravity,
        air_density_kg_m3=air_density,
        air_pressure_pa=air_pressure,
        fluid=file.fluid,
        head_m=file.head.device_below_piston,
        float_position_m=file.head.piston_above_mid_float,
        reference_pa=file.reference.pressure if file.reference else None,
        clearance=file.clearance,
        sensors=file.sensors,
        ready=file.ready,
        warnings=_warnings(file) + doubts,
        source=RigSource(content, table),
    )


def _check_tare(tare: list[str], pieces: dict[str, Piece]) -> None:
    for piece in tare:
        if piece not in pieces:
            raise InputError(f"masses.tare: {unknown_name('piece', piece, pieces)}")
        if tare.count(piece) > 1:
            raise InputError(f"masses.tare: '{piece}' is named twice")


def _warnings(file: RigFile) -> tuple[str, ...]:
    warnings = []
    if file.site.gravity is None and file.accuracy_class and file.accuracy_class <= 0.005:
        warnings.append("gravity is not measured, and a class 0.005 gauge needs it to be")
    in_marks = isinstance(file, MarkedRigFile) and file.marks.includes_surface_tension
    if file.fluid.density and file.fluid.surface_tension is None and not in_marks:
        warnings.append("fluid.surface_tension is not given, so it is taken as zero")
    return tuple(warnings)
