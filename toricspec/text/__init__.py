"""How numbers, points and reports are written."""
