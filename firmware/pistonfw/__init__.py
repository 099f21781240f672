"""The firmware. Importing it touches no hardware; `supervisor.main` does."""
