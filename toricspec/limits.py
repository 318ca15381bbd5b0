"""The sizes beyond which toricspec refuses to start. docs/limits.md explains each."""

from toricspec.errors import LimitError
from toricspec.notation import count

DIMENSION = 50
VERTICES = 50_000
INEQUALITIES = 5_000
FACES = 200_000
COORDINATE_DIGITS = 60

EXPRESSION_LENGTH = 20_000
NESTING = 60
NUMBER_DIGITS = 4_000
EXPONENT = 1_000_000

LEVEL_DIGITS = 1_000
ORDER = 60
EXACT_DEGREE = 200
EXACT_TERMS = 200_000
DIGITS = 1_000
EXPANSION_DIGITS = 250

POINTS_SUMMED = 10**11
POINTS_SUMMED_WITH_DIGITS = 10**8
POINTS_DRAWN = 500_000
POINTS_LISTED = 5 * 10**6
FILE_BYTES = 20 * 2**20
FILE_LINES = 10**6
SPECTRUM_BYTES = 256 * 2**20

MATRIX_ENTRIES = 10**7
FOURIER_MODES = 20_000
DENSE_BLOCK = 10_000
CORRECTION_MINORS = 100_000
CORRECTION_PRODUCTS = 300_000
CORRECTION_TERMS = 10_000

# The exact sum and the expansion estimate their running time on one core, and refuse beyond this.
SECONDS = 300


def require(size: float, limit: float, what: str, remedy: str) -> None:
    """Refuse a `size` above `limit`. `what` completes the sentence "... is 12, above the limit of 10"."""
    if size > limit:
        raise LimitError(f"{what} is {count(size)}, above the limit of {count(limit)}. {remedy}")
