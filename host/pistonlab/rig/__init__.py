"""Rig files: from TOML and a table of masses to checked objects in SI."""
