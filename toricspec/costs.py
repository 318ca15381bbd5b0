"""Every timing constant: how long work is expected to take, and how long it may take.

Routes and engines are chosen from these estimates and never from the clock, so the same request
always gets the same answer. All are seconds on one core of the machine in docs/performance.md.
They were fitted to its benchmarks, and are good to a factor of about three.
"""

import math

# What a step may take. The limit beyond which work is refused is `limits.SECONDS`.

INSTANT = 0.5  # for work that nobody asked for, such as summing again with more bits
BRIEF = 2.0  # for one of two ways to the same numbers, and for each default level of `converge`
QUICK = 3.0  # for a route that is only a second opinion
SECOND_TRIES = 10.0  # for summing again with more bits, in all the entries of a sweep together
HIGHER_ORDER = 15.0  # for each further expansion, when the order is raised
BEARABLE = 60.0  # for a direct sum, before the slower ways to the other routes are tried
QUADRATURE = 40.0  # for refining the integrals over the faces; it then states the error left
QUADRATURE_WITH_DIGITS = 160.0
POLYGON_QUADRATURE = 10.0
UNNOTICED = 0.05  # for an entry of a sweep, before a route that may be quicker is tried
SLAB = 0.02  # one unit of work of a direct sum, which sets how soon Ctrl-C is heard
PROGRESS_DELAY = 1.0  # before a progress bar appears; this one is read from the clock

# One addition or multiplication, which is the unit of `Primitive.work`, on one number.

KERNEL_OPERATION = 2.5e-11
ARRAY_OPERATION = 6e-10
NUMPY_CALL = 2e-6  # the overhead of one operation on a whole array
COMPILING = 1.0


def ball_operation(digits: int) -> float:
    """The same in balls of this many digits."""
    return 2.5e-7 * (1 + (digits / 200) ** 1.5)


# The direct sum.

# In additions: the nodes that are no primitives, adding one term to the sum, and setting up a row.
NODE_WORK = {"x": 1, "add": 1, "mul": 1, "scale": 1, "ipow": 4, "pow": 40, "call": 200}
POINT_WORK = 4
ROW_WORK = 10
ROW_SLOWDOWN = 16  # of all work in setting up a row, against the same work along it
_LISTING_A_COORDINATE = 3e-8
TABLE_OPERATION = 6e-11  # for one row of a table and one entry of a sweep
TABLE_ROW = 1e-7  # listing one point, computing its columns, and sorting it in
TABLE = 3e-3  # setting one up
STORED_POINT = 1e-6  # listing one eigenvalue in memory, and evaluating F there with its error


# In shorter rows than these, products of heads and tails are quicker: in the kernel, and in NumPy.
KERNEL_ROW, ARRAY_ROW = 16, 100


def row_length(count: int, n: int) -> float:
    """The mean number of points in a row, as in a simplex of dimension n with `count` points."""
    return float((max(count, 1) * math.factorial(n)) ** (1 / n) / n)


def listing(count: int, n: int) -> float:
    """Finding `count` points in dimension n, apart from evaluating anything at them.

    It matters where k is small beside n, since most planes then hold only a point or two.
    """
    if n <= 2:
        return 0.0
    planes_a_point = row_length(count, n) ** -2
    return _LISTING_A_COORDINATE * n * count * min(1, planes_a_point)


# The exact sum.

ENDLESS = 10**100  # a larger count is taken as this, so that its time is a finite double
POLARISATION_TERM = 2e-6
EXPONENTIAL_SLOWDOWN = 150  # of a vertex's series with an exponential, against one in integers


def formula(cones: int, n: int, flat: int, forms: int, degree: int) -> float:
    """The sums of one exponential at a free level, where about `flat` edges of a cone resonate."""
    return cones * (1e-3 + forms * n * (6e-5 * (degree + 1) ** 2 + 1e-5 * flat**2))


def localisation(vertices: int, order: int) -> float:
    """The Todd classes of all vertices up to an order, for one linear form."""
    return vertices * order**2 * 4e-8 * (1 + (order / 40) ** 2)


# Finding the points that a direct sum may skip.

# For one node: bounding it on one cell, and the overhead of doing so on any number of cells.
BOUND_OF_A_CELL, BOUND_CALL = 1.5e-7, 1e-4
WORTH_PLANNING = 0.2  # a longer sum is searched first
PLANNING_SHARE = 0.04  # of the time that a sum may take, for that search


# The expansion.

FACE = 2e-4  # listing one face, and finding its operators
CELL = 2e-5  # setting up one cell
CELL_AXIS = 3e-6  # placing a rule along one axis of one cell
TAYLOR_OPERATION = 2 * ARRAY_OPERATION  # a product of Taylor coefficients, added to a total
# Before a Taylor series is computed its products are only counted, and this allows for the rest.
UNCOUNTED_OPERATIONS, UNCOUNTED_CALLS = 5 / 3, 3
ROUNDING_SLOWDOWN = 6  # of bounding rounding errors, against evaluating in doubles
TODD_OPERATOR_TERM = 3e-6
RESIDUE = 4e-5  # the overhead of one class of k in an exact sum
SHIFT_SLOWDOWN = 5  # of the cones of a rational polytope, whose numbers are long
ASIDE = 0.5  # for a quasi-polynomial that only accompanies what was asked for
POINTS_BEFORE_CONES = 10**4  # in a box round a rational polytope: so few are counted one by one
PIECE_SLOWDOWN = 3  # of the local series of one piece of a decomposed cone
SUPERFACES = 4  # the local series of a face with those of its superfaces, against its own


def local_series(blocks: list[int], order: int) -> float:
    """The local series of a face whose normals fall into orthogonal blocks of these sizes."""
    m = sum(blocks)
    total = 3e-6 * math.comb(order, m) * len(blocks)
    for size in blocks:
        terms = math.comb(order - m + 2 * size - 1, size)
        total += 2**size * (3e-5 + 2e-8 * terms * (1 + order**2 / 100))
    return total


LAPLACE_PRODUCT = 1.5e-6  # of two terms of polynomials
STIRLING_TERM = 8e-5  # one gamma function, over the cube of the order

# The default order of a series with powers at the facets, by dimension, and in any higher one.
FACET_ORDERS, LOW_FACET_ORDER = {1: 3, 2: 4, 3: 4, 4: 3}, 2


def side(n: int) -> float:
    """Setting up one side of a cube of dimension n."""
    return 3e-4 + 2e-7 * n * n * 2**n


# A whole entry of a sweep that is found by itself, apart from its points.

EXACT_ENTRY, DIRECT_ENTRY, EXPANDED_ENTRY = 2e-3, 5e-3, 0.1


# The operators.

CLOSED_FORM_ROW = 2e-6  # one row of a matrix that is built, and multiplied a few times
MATRIX_SLOWDOWN = 4  # of the quadrature of a symbol, beside that of the joint spectrum
STATE_NODE = 1e-7  # the logarithm of one facet function at one node
MATRIX_PRODUCT = 1.2e-10  # one multiply-add in a product of dense matrices
SYMBOL_OPERATION = 1e-8  # one operation of a Fourier coefficient at one node
SAMPLED_ANGLE = 3e-8  # one value of a symbol on a grid of angles, with its share of the FFT
CALLED_ANGLE = 2e-7  # the same for a callable that has no formula


def correction_products(seconds: float, n: int) -> int:
    """How many products the Toeplitz g may hold, if the expansion is to take about this long."""
    on_a_surface = 2_000 * seconds
    return int(on_a_surface / 10 ** max(n - 2, 0))  # each further dimension has ten times the nodes


def band_eigenvalues(size: int, width: int, is_complex: bool) -> float:
    """All eigenvalues of a Hermitian band matrix."""
    words = 2 if is_complex else 1
    return size**2 * (2e-8 + 2e-9 * width * words)


def dense_eigenvalues(size: int, is_hermitian: bool, is_complex: bool) -> float:
    """All eigenvalues of a dense matrix."""
    real = size**3 * (1e-10 if is_hermitian else 2e-9)
    return 3 * real if is_complex else real


def eigenvectors(size: int, width: int, is_complex: bool) -> float:
    """All eigenvalues and eigenvectors of a Hermitian band matrix."""
    if width == 1:
        return 5e-8 * size**2
    return 2.5 * dense_eigenvalues(size, True, is_complex)


def joint_eigenvalues(size: int, matrices: int, is_complex: bool) -> float:
    """The joint eigenvalues of one block of commuting matrices."""
    return 3e-4 * matrices + (2.5 + matrices) * dense_eigenvalues(size, True, is_complex)


def state_values(states: int, points: int, facets: int) -> float:
    """The values of all states at some points."""
    return 1e-8 * states * points * (2 + facets)


# Recovery.

# By dimension, the most points whose true spectrum is computed without first asking the model.
QUICK_SPECTRUM_POINTS = {2: 3000, 3: 500, 4: 100}
EXHAUSTIVE_POINTS = 1000  # for which every labelling is tried before a refusal, in about a second
STRAY_SEARCH_COORDINATES = 10**6  # that may be read in all, to find which point is a stray


# The report on a rational polytope.

# Each of these is about a second of work: the pairs of a face and a facet
# that are compared to count the faces, the faces whose orders are found, and the simplicial cones
# that the volume is summed over.
QUICK_PAIRS = 10**6
QUICK_ORDERS = 10_000
QUICK_CONES = 20_000
# The cones for dim H_k are decomposed before its time is known, so it is tried only up to so many
# faces or cones.
QUICK_TO_DECOMPOSE = 1_000
