"""Delzant polytopes and wedges, their faces and their lattice points, in exact arithmetic."""
