"""A rig: one gauge, its weights, its site and its sensors, checked and in SI."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pistonlab.errors import InputError
from pistonlab.files.quantities import unknown_name
from pistonlab.physics.pressure import Mode
from pistonlab.rig import schema
from pistonlab.rig.marks import Marking
from pistonlab.rig.masses import Piece, ids_in, plain_id
from pistonlab.rig.sensors import ReadyLimits, Sensors
from pistonlab.uncertainty.quantity import Quantity


@dataclass(frozen=True)
class RigSource:
    """The bytes that a rig was read from, so that an archive can keep it as it stood."""

    rig: bytes
    masses: bytes


@dataclass(frozen=True, kw_only=True, repr=False)
class Rig:
    """Made by `load_rig`. Of its attributes, `name`, `mode` and `piece_ids` are public."""

    name: str
    mode: Mode
    accuracy_class: float | None
    range_pa: tuple[float, float]
    piston: schema.Piston
    masses: schema.Masses
    pieces: Mapping[str, Piece]
    marks: Marking | None = None
    gravity_m_s2: Quantity
    air_density_kg_m3: Quantity
    air_pressure_pa: Quantity
    fluid: schema.Fluid
    head_m: Quantity
    float_position_m: Quantity
    reference_pa: Quantity | None
    clearance: schema.Clearance | None
    sensors: Sensors
    ready: ReadyLimits
    warnings: tuple[str, ...]
    source: RigSource = field(compare=False)

    def __repr__(self) -> str:
        return f"<Rig {self.name!r}, {self.mode}>"

    @property
    def top_pa(self) -> float:
        """The size of the largest pressure in the range."""
        return max(map(abs, self.range_pa))

    @property
    def piece_ids(self) -> tuple[str, ...]:
        """The pieces that can be loaded: all but the tare."""
        return tuple(piece for piece in self.pieces if piece not in self.masses.tare)

    @property
    def takes_trim(self) -> bool:
        """False where the area and masses are only stand-ins for marks in pressure."""
        return self.marks is None or self.marks.has_area

    def require_area(self, purpose: str) -> None:
        """For work that needs real kilograms or square metres. Raises InputError."""
        if not self.takes_trim:
            raise InputError(
                f"{purpose} needs piston.area, and the rig '{self.name}' gives only weights "
                "marked in pressure; add the area"
            )

    def stack(self, load: str | Iterable[str]) -> list[Piece]:
        """The tare and the named pieces. Raises InputError."""
        ids = list(self.masses.tare)
        for piece in ids_in(load, self.pieces.values()) if isinstance(load, str) else load:
            piece = plain_id(str(piece))
            if piece not in self.pieces:
                raise InputError(f"load: {unknown_name('piece', piece, self.piece_ids)}")
            if piece in self.masses.tare:
                raise InputError(f"load: '{piece}' is part of the tare and always on; leave it out")
            if piece in ids:
                raise InputError(f"load: '{piece}' is loaded twice; each piece goes on once")
            ids.append(piece)
        return [self.pieces[piece] for piece in ids]
