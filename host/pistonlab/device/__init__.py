"""Talking to a board, and checking what it says."""
