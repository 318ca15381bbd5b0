"""The spectral theory of toric quantization."""

__version__ = "0.1.0"
