"""Every size beyond which toricspec refuses a request. docs/limits.md explains each."""

from toricspec.errors import LimitError, Reason
from toricspec.text.notation import count

# Polytopes.
DIMENSION = 50
VERTICES = 50_000
HULL_POINTS = 200_000
INEQUALITIES = 5_000
FACES = 200_000
CONES = 300_000  # unimodular ones, at the vertices of a rational polytope or at one of its faces
PERIOD = 10_000  # of a quasi-polynomial whose constituents are all listed
RESIDUES = 64  # that are tried, to find the least period of the coefficients of an expansion
HILBERT_DEGREE = 100_000  # of the denominator of a Hilbert series, before it is reduced
ROWS_COUNTED = 10**8  # to count the states of a polytope that has too many cones
COORDINATE_DIGITS = 60
NAME_LENGTH = 500
POLYTOPE_TEXT_LENGTH = 200_000  # of vertices or inequalities that are written out

# Expressions.
EXPRESSION_LENGTH = 20_000
NESTING = 60
SYMPY_NESTING = 180
NUMBER_DIGITS = 4_000
EXPONENT = 1_000_000
ARGUMENTS = 50  # of min and max
FUNCTION_INDEX = 100  # of polygamma and its like
CANCELLED_ORDERS = 12  # leading powers of hbar that may cancel in a sum
DECIDING_BITS = 5_120  # with which a quantity is told from a jump or a branch point
CONSTANT_BITS = 2**16  # the precision at which the search for the value of a constant ends

# Traces.
LEVEL_DIGITS = 1_000
LEVELS = 1_000
SWEEP_ENTRIES = 10**7
SWEEP_AXES = 20  # parameters that the command scans at once
CURVES = 1_000  # of a sweep in one figure
SERIES_DRAWN = 7  # beside the scans over k in one figure
ORDER = 60
EXACT_DEGREE = 200
EXACT_TERMS = 200_000
FORMULA_TERMS = 2_000  # in the numerators of a formula in k, over all its cases
FORMULA_CASES = 120  # classes of k and single levels, each with a formula of its own
FORMULA_SECONDS = 30  # estimated for a formula in k
DIGITS = 1_000
EXPANSION_DIGITS = 250
WALL_CUTS = 2_000  # of the polytope, by the straight walls of F
LOGARITHMS = 8  # the power of the logarithm of the distance to a facet, in an expansion
EXPONENTIAL_TERMS = 64  # phi exp(-k H), once F is multiplied out
LAPLACE_ORDER = 40  # exponents reach 6 (order + 1), and must stay below 256
LAPLACE_FACES = 1_000  # on which the minimum of H is looked for
LAPLACE_CORNERS = 2**18  # of the cells of one face that are open at once
COUPLED_FLAT_FACETS = 5  # through a minimum, across which H grows quadratically
WEDGE_CUTOFF = 1_024
TIME_LIMIT = 10**6  # seconds that a user may allow for closed forms
CELL_CORNERS = 2**20  # of the cells that resolve the narrow features of F

# Points.
THREADS = 1_024  # more are taken as this many
POINTS_SUMMED = 10**11
POINTS_SUMMED_WITH_DIGITS = 10**8
SKIPPING_DIMENSION = 8  # in which a direct sum skips cells; beyond, nearly all cross a facet
SKIPPING_NODES = 2_000  # of an F that is bounded on cells
SKIPPING_CELLS = 2**22  # that are judged for one direct sum, times the dimension
POINTS_DRAWN = 500_000
FRAMES = 100  # the levels of a slider
POINTS_IN_FRAMES = 2 * 10**6  # that are drawn at all those levels together
POINTS_LISTED = 5 * 10**6
LATTICE_REACH = 2**53  # of k l_r over the polytope, so that doubles hold it exactly

# Files.
FILE_BYTES = 20 * 2**20
FILE_LINES = 10**6
FILE_NUMBER_LENGTH = 240  # characters of one number in a file
FILE_NUMBER_EXPONENT = 999
TABLE_COLUMNS = 1_000  # with those of labels
JSON_KEYS = 100_000  # of one object
CDD_OPTION_LINES = 10_000  # of titles and options round the matrix
SPECTRUM_BYTES = 256 * 2**20
JSON_ROWS = 5_050_000  # POINTS_LISTED, and room for the other keys
SPECTRUM_REACH = 2.0**44  # lattice steps, beyond which a float cannot place a point in its step

# Operators.
MATRIX_ENTRIES = 10**7
BOSON_ENTRIES = 4 * 10**7  # of a matrix in closed form
BOSON_PRODUCTS = 10**6  # of two terms, in multiplying out a polynomial symbol
BOSON_DEGREE = 200  # up to which the factorials of a closed form stay within the range of doubles
FOURIER_MODES = 20_000
FOURIER_GRID = 2**18
SYMBOL_SIZE = 1e100
SYMBOL_CELLS = 10_000  # into which the straight walls of a symbol cut the polytope
SYMBOL_CELL_TERMS = 10**7  # in the Jacobians of those cells, which have n^n each
SYMBOL_BOXES = 8_000  # that are examined, to isolate the kinks and peaks of a symbol in one cube
DENSITY_SLACK = 10**10  # k times the width of the polytope, for the density of one state
PHASE_SPACE = 8  # coordinates and angles, in the expansion for a symbol with angles
MATRIX_POWER = 32  # the degree of an F whose trace is taken from sparse powers
POWER_ENTRIES = 5 * 10**7  # products in one such power; beyond, the eigenvalues are found
DENSE_BLOCK = 10_000
EIGENVECTOR_ENTRIES = 10**8
CORRECTION_MINORS = 100_000
CORRECTION_PRODUCTS = 300_000
CORRECTION_PRODUCTS_EXPANDED = 40_000  # in a g that the expansion takes by default
CORRECTION_TERMS = 10_000

# Work whose estimated time on one core is above this many seconds is refused.
SECONDS = 300


def require(
    size: float, limit: float, what: str, remedy: str, reason: Reason = Reason.TOO_LARGE
) -> None:
    """Refuse a `size` above `limit`. `what` is the subject of "... is 12, above the limit of 9"."""
    if size > limit:
        cause = f"{what} is {count(size)}, above the limit of {count(limit)}."
        raise LimitError(cause, remedy, reason=reason)


def require_time(seconds: float, budget: float, task: str, remedy: str) -> None:
    """Refuse a task, such as "of the expansion", whose estimated time is above the budget."""
    require(seconds, budget, f"the estimated time {task}, in seconds,", remedy, Reason.TOO_SLOW)
