"""SSD1306 with a 128 x 64 module, written one page of 8 rows at a time (3 ms at 400 kHz)."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_ADDRESSES = (0x3C, 0x3D)
# Clock, 64 rows, no offsets, upright, pin layout, contrast, timing, charge pump, page addressing.
_SET_UP = (
    b"\x00\xd5\x80\xa8\x3f\xd3\x00\x40\xa1\xc8\xda\x12\x81\x7f\xd9\xf1\xdb\x30\xa4\xa6"
    b"\x8d\x14\x20\x02"
)


class Display:
    """`address` is None while no display answers. Nothing here raises."""

    def __init__(self, i2c: "I2C") -> None:
        self.address: int | None = None
        self._i2c = i2c

    def set_up(self) -> None:
        """Harmless to repeat: the picture stays, and so does on or off."""
        for address in _ADDRESSES:
            if self.address in (None, address):
                self.address = address
                self._write(_SET_UP)

    def switch(self, on: bool) -> None:
        self._write(b"\x00\xaf" if on else b"\x00\xae")

    def draw(self, page: int, columns: bytes) -> None:
        self._write(bytes((0x80, 0xB0 | page)) + b"\x80\x00\x80\x10\x40" + columns)

    def _write(self, data: bytes) -> None:
        if self.address:
            try:
                self._i2c.writeto(self.address, data)
            except OSError:
                self.address = None
