"""A virtual piston gauge, models of its chips, and the firmware running on them. Internal."""
