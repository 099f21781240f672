"""Uncertainty by the GUM (JCGM 100), for any model. No I/O."""
