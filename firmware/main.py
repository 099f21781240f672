"""Started by MicroPython at boot. Ctrl-C ends it and leaves the REPL."""

from pistonfw.supervisor import main

main()
