"""Expressions: their graph, the primitive functions, Taylor series and series in hbar."""

# Defining the primitives tells the graph how to fold them, so it comes before any use of the graph.
from toricspec.expressions import hidden_primitives as hidden_primitives
from toricspec.expressions import primitives as primitives
