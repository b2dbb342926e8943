"""A visitor's workspace, its address and its saving, and the queue of runs."""
