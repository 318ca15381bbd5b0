"""The Berezin-Toeplitz operators of Guillemin's metric: matrices, spectra and g-correction."""
