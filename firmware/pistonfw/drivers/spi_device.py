"""One chip on an SPI bus."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin


class SpiDevice:
    def __init__(self, spi: "SPI", select: "Pin") -> None:
        self._spi = spi
        self._select = select

    def exchange(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self._select.value(0)
        try:
            self._spi.write_readinto(sent, received)
        finally:
            self._select.value(1)
        return received
