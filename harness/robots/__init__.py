"""The kinds of robot, and the files that describe them."""
