"""The problem that a user poses, the choice of routes, the public functions and their results."""
