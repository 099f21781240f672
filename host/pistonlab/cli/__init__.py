"""The command line. It is thin: each command is one library call and its display."""
