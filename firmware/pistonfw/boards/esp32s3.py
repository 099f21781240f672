"""ESP32-S3. Untested. It avoids the strapping, USB, flash and octal PSRAM pins."""

NAME = "ESP32-S3"
PIN_PREFIX = "GPIO"
WATCHDOG_REGISTERS = None

SPI_ID = 1
RTD_SELECT = 10
SPI_MOSI = 11
SPI_SCK = 12
SPI_MISO = 13
RTD_READY = 14

I2C_ID = 0
I2C_SDA = 8
I2C_SCL = 9

ROTATION = 15

BUTTONS = (4, 5, 6, 7)  # Up, down, OK, back. Each closes to ground.
