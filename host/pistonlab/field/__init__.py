"""What is done with no PC, brought home: the board's rigs, its log, and the tests in it."""
