"""The SQLite archive of raw frames and the rigs that they were taken under."""
