"""What the self-test needs beside readings: who answers on I2C, and which pin is which."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pistonfw.boards import Board

# Every address that a display, an ADS1115 or a BME280 can be strapped to.
_ADDRESSES = (0x3C, 0x3D, 0x48, 0x49, 0x4A, 0x4B, 0x76, 0x77)
_WIRES = "SPI_MISO SPI_MOSI SPI_SCK RTD_SELECT RTD_READY I2C_SDA I2C_SCL ROTATION"


def probe(board: "Board") -> "dict[str, Any]":
    answering = []
    for address in _ADDRESSES:
        try:
            board.i2c.writeto(address, b"\x00")  # It changes nothing in any of the three.
            answering.append(address)
        except OSError:
            pass
    pins = board.pins
    return {
        "board": pins.NAME,
        "pins": {
            wire.lower(): pins.PIN_PREFIX + str(getattr(pins, wire)) for wire in _WIRES.split()
        },
        "button_pins": [pins.PIN_PREFIX + str(number) for number in pins.BUTTONS],
        "buttons_down": [not button.value() for button in board.buttons],
        "i2c_addresses": answering,
    }
