"""Pin maps, and the buses made from them."""

import sys

from machine import I2C, SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def pin_map() -> "Any":
    """The module for the chip that this runs on."""
    machine = getattr(sys.implementation, "_machine", "")
    name = "esp32s3" if "ESP32" in machine else "pico2" if "RP2350" in machine else "pico"
    return getattr(__import__("pistonfw.boards." + name).boards, name)


class Board:
    def __init__(self) -> None:
        pins = self.pins = pin_map()
        self.spi = SPI(
            pins.SPI_ID,
            baudrate=1_000_000,
            polarity=0,
            phase=1,
            sck=Pin(pins.SPI_SCK),
            mosi=Pin(pins.SPI_MOSI),
            miso=Pin(pins.SPI_MISO),
        )
        self.i2c = I2C(pins.I2C_ID, scl=Pin(pins.I2C_SCL), sda=Pin(pins.I2C_SDA), freq=400_000)
        self.rtd_select = Pin(pins.RTD_SELECT, Pin.OUT, value=1)
        # Pull-ups only: an RP2350 input can stick with a weak pull-down (erratum E9).
        self.rtd_ready = Pin(pins.RTD_READY, Pin.IN, Pin.PULL_UP)
        self.rotation = Pin(pins.ROTATION, Pin.IN, Pin.PULL_UP)
        self.buttons = [Pin(number, Pin.IN, Pin.PULL_UP) for number in pins.BUTTONS]
