"""The Berezin-Toeplitz operators of Guillemin's metric: their matrices, spectra and g-correction."""
