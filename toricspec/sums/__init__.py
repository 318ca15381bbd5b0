"""Lattice sums, point by point and by localisation at the vertices."""
