"""What users pass as F, g, a symbol or a level, read from text, SymPy or callables."""
