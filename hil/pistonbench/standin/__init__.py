"""What runs in the firmware's process in place of the hardware. MicroPython and CPython alike."""
