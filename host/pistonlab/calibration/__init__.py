"""Instruments under test: gauges, transmitters, manometers and taps."""
