"""One module for each group of commands. Each has a Typer called `app`.

All are imported at every start, so they import anything slow inside the command.
"""
