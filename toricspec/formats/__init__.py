"""Polytopes and spectra as text: what users type, and one module for each file format."""
