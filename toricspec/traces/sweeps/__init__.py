"""Many traces at once: the grid of levels and parameters, the work, and the result."""
