"""The firmware. Importing it touches no hardware; `app.main` does."""
