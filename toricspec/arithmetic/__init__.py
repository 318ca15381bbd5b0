"""The kinds of number in which an expression is evaluated, and values with their errors."""
