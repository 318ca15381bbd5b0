"""A function taken apart where it is not smooth: at facets, at walls, and in powers of k."""
