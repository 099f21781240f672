"""Raspberry Pi Pico: GPIO numbers of the reference wiring."""

NAME = "Pico"
PIN_PREFIX = "GP"
WATCHDOG_REGISTERS = 0x40058000

SPI_ID = 0
SPI_MISO = 16
RTD_SELECT = 17
SPI_SCK = 18
SPI_MOSI = 19
RTD_READY = 20

I2C_ID = 0
I2C_SDA = 4
I2C_SCL = 5

ROTATION = 15

BUTTONS = (10, 11, 12, 13)  # Up, down, OK, back. Each closes to ground.
