"""What users ask of a quantized toric manifold: dimensions, spectra, traces and the operators themselves."""
