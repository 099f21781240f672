"""Finding the board's serial port when none is named."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pistonlab.errors import DeviceError, InputError

if TYPE_CHECKING:
    from serial.tools.list_ports_common import ListPortInfo

# USB vendor and product of MicroPython's own serial port: Pico and Pico 2, then the ESP32-S3.
_MICROPYTHON_IDS = {(0x2E8A, 0x0005), (0x303A, 0x4001)}


def find_port(port: str | None) -> str:
    """`port` if one is given, or else that of the one MicroPython board attached.

    No port is opened, since another instrument may be on it. Raises DeviceError when there is no
    board, and InputError when there are several.
    """
    if port is not None:
        if not port.strip():
            raise InputError("--port: is empty; name a port, or leave the option out")
        return port
    from serial.tools import list_ports

    on_usb = sorted(found for found in list_ports.comports() if found.vid is not None)
    boards = [found for found in on_usb if (found.vid, found.pid) in _MICROPYTHON_IDS]
    if len(boards) == 1:
        return boards[0].device
    if boards:
        raise InputError(f"several boards are attached; choose one with --port:{_listed(boards)}")
    others = f", or name one of these with --port:{_listed(on_usb)}" if on_usb else ""
    raise DeviceError(
        "no MicroPython board is attached; check that the cable carries data and that "
        f"MicroPython is installed on the board{others}"
    )


def _listed(ports: "Sequence[ListPortInfo]") -> str:
    return "".join(
        f"\n  {port.device}  {port.description}"
        + (f", serial number {port.serial_number}" if port.serial_number else "")
        for port in ports
    )
