"""Cells, Gauss rules, adaptive quadrature, and the search for poles, kinks and narrow peaks."""
