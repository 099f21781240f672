"""A virtual operator, who loads what the host states and keeps the piston floating and turning."""

from pistonbench.gauge import Gauge
from pistoncore import cbor, framing
from pistoncore.settings import mask_to_pieces

_LOADING_S = 2.0


class Operator:
    def __init__(self, gauge: Gauge) -> None:
        self._gauge = gauge
        self._unpacker = framing.Unpacker()
        self._loaded_at_s: float | None = None

    def load(self, pieces: list[str], trim_kg: float) -> None:
        gauge = self._gauge
        if self._loaded_at_s is None or (gauge.load, gauge.trim_kg) != (tuple(pieces), trim_kg):
            gauge.put_on(pieces, trim_kg)
            self._loaded_at_s = gauge.time_s + _LOADING_S

    def overhear(self, data: bytes) -> None:
        """Bytes on their way from the host to the board."""
        ids = list(self._gauge.truth.rig.pieces)
        for payload in self._unpacker.feed(data):
            try:
                _, _, name, arguments = cbor.decode(payload)
                if name == "state":
                    stated = cbor.decode(arguments["settings"])
                    pieces = [ids[index] for index in mask_to_pieces(stated["pieces"])]
                    self.load(pieces, stated.get("trim_ng", 0) / 1e12)
            except (ValueError, LookupError, TypeError):
                pass  # Not a load of this gauge. Refusing it is the board's job.

    def attend(self) -> None:
        gauge = self._gauge
        if self._loaded_at_s is None or gauge.time_s < self._loaded_at_s or gauge.pumping:
            return
        limits = gauge.truth.rig.ready
        span_r_s = limits.fastest - limits.slowest
        if gauge.position_m < -0.7 * limits.window:
            gauge.pump_to(0.6 * limits.window)
        elif gauge.rotation_r_s < limits.slowest + 0.1 * span_r_s:
            gauge.rotation_r_s = limits.slowest + span_r_s / 3
