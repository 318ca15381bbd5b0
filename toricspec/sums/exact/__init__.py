"""The exact route: sums in closed form, from the vertices alone."""
