"""Bringing a board into service: deployment, self-test and the calibration of its sensors."""
