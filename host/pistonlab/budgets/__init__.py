"""Budgets of a rig: its inputs, put through the pressure equation."""
