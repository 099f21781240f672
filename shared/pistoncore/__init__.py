"""The part of pistonlab that runs on the board and on the PC: integers only, no I/O.

Internal to pistonlab. What is stable is the frame format that it produces (docs/protocol.md).
"""

__version__ = "0.1.0"
