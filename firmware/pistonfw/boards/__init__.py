"""Pin maps, and the buses made from them."""

from machine import I2C, SPI, Pin

from pistonfw.boards import pico


class Board:
    def __init__(self) -> None:
        pins = pico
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
