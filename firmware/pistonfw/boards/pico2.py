"""Raspberry Pi Pico 2: the Pico's wiring, on an RP2350. Untested."""

from pistonfw.boards.pico import *  # noqa: F403

NAME = "Pico 2"
WATCHDOG_REGISTERS = 0x400D8000
