"""Laplace's method on the lattice: the series of a sum of terms phi exp(-kH)."""
