"""Screens that are loaded only while they are in use: see `Panel.open`."""
