"""SSD1306 with a 128 x 64 module on I2C."""

import random

from pistonbench.chips import I2cChip

WIDTH, PAGES = 128, 8

_ONE_BYTE_FOLLOWS, _DATA = 0x80, 0x40
_HORIZONTAL, _PAGED = 0, 2
# Commands that take arguments, and how many.
_ARGUMENTS = {0x21: 2, 0x22: 2} | dict.fromkeys(b"\x20\x81\x8d\xa8\xd3\xd5\xd9\xda\xdb", 1)


class Ssd1306(I2cChip):
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._ram = bytearray(random.Random(0).randbytes(WIDTH * PAGES))  # Never cleared for you.
        self.written_at_s = 0.0
        self._command = bytearray()
        self._on = self._pumping = self._inverse = False
        self._columns_remapped = self._rows_remapped = False
        self._addressing = _PAGED
        self._columns, self._pages = (0, WIDTH - 1), (0, PAGES - 1)
        self._column = self._page = 0

    def picture(self) -> bytes:
        """What the glass shows: 8 pages of 128 columns, each with bit 0 on top."""
        if not (self.present and self._on and self._pumping):
            return bytes(WIDTH * PAGES)
        pages = [bytes(self._ram[at : at + WIDTH]) for at in range(0, len(self._ram), WIDTH)]
        # The usual module is upright only with both remapped.
        if not self._columns_remapped:
            pages = [page[::-1] for page in pages]
        if not self._rows_remapped:
            pages = [bytes(int(f"{byte:08b}"[::-1], 2) for byte in page) for page in pages[::-1]]
        shown = b"".join(pages)
        return bytes(byte ^ 0xFF for byte in shown) if self._inverse else shown

    def pixels(self) -> list[list[bool]]:
        """64 rows of 128, from the top left. True is lit."""
        shown = self.picture()
        return [
            [bool(byte >> y % 8 & 1) for byte in shown[y // 8 * WIDTH :][:WIDTH]]
            for y in range(8 * PAGES)
        ]

    def write(self, data: bytes, time_s: float) -> None:
        while data:
            control = data[0]
            end = 2 if control & _ONE_BYTE_FOLLOWS else len(data)
            if control & _DATA:
                self._store(data[1:end])
                self.written_at_s = time_s
            else:
                for byte in data[1:end]:
                    self._command.append(byte)
                    if len(self._command) > _ARGUMENTS.get(self._command[0], 0):
                        self._obey(*self._command)
                        self._command.clear()
            data = data[end:]

    def read(self, count: int, time_s: float) -> bytes:
        return bytes([0 if self._on else 0x40]) * count

    def _store(self, data: bytes) -> None:
        first, last = (0, WIDTH - 1) if self._addressing == _PAGED else self._columns
        while data:
            count = min(len(data), max(last + 1 - self._column, 1))
            at = self._page * WIDTH + self._column
            self._ram[at : at + count], data = data[:count], data[count:]
            self._column += count
            if self._column > last:
                self._column = first
                if self._addressing == _HORIZONTAL:
                    self._page = self._page + 1 if self._page < self._pages[1] else self._pages[0]

    def _obey(self, command: int, *arguments: int) -> None:
        paged = self._addressing == _PAGED
        if command < 0x10 and paged:
            self._column = self._column & 0x70 | command
        elif command < 0x20 and paged:
            self._column = self._column & 0x0F | (command & 7) << 4
        elif command == 0x20:
            self._addressing = arguments[0] & 3
            if self._addressing not in (_HORIZONTAL, _PAGED):
                raise NotImplementedError("the SSD1306 model has no vertical addressing")
        elif command == 0x21 and not paged:
            self._columns = arguments[0] & 0x7F, arguments[1] & 0x7F
            self._column = self._columns[0]
        elif command == 0x22 and not paged:
            self._pages = arguments[0] & 7, arguments[1] & 7
            self._page = self._pages[0]
        elif command == 0x8D:
            self._pumping = bool(arguments[0] & 4)
        elif command in (0xA0, 0xA1):
            self._columns_remapped = command == 0xA1
        elif command in (0xA6, 0xA7):
            self._inverse = command == 0xA7
        elif command in (0xAE, 0xAF):
            self._on = command == 0xAF
        elif 0xB0 <= command <= 0xB7 and paged:
            self._page = command & 7
        elif command in (0xC0, 0xC8):
            self._rows_remapped = command == 0xC8
