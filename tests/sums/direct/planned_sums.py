"""Direct sums with and without a plan, and random functions on which a plan has work to do."""

from fractions import Fraction

from flint import arb

from toricspec.arithmetic import balls
from toricspec.sums.direct import summation
from toricspec.sums.direct.summation import Resources, Strategy
from toricspec.sums.exact.formulas import count_points
from toricspec.traces.problem import Problem

NAMES = ("x1", "x2", "x3", "x4")
# Each polytope with its dimension, and a level at which all of its points are quick in balls.
SHAPES = [
    ("CP1", 1, 3000),
    ("CP2", 2, 90),
    ("CP1xCP1", 2, 60),
    ([(0, 0), (2, 0), (1, 1), (0, 1)], 2, 50),
    ("CP3", 3, 26),
    ("CP4", 4, 14),
]


def summed(shape, f, k, prunes, *, digits=None, g=None, half_form=False, units="lattice", **how):
    """The direct sum, with no second try in balls."""
    problem = Problem.read(shape, f, g, units, half_form, None)
    count = count_points(problem.states, k)
    resources = Resources(threads=how.pop("threads", None))
    strategy = Strategy(second_try=False, prunes=prunes, **how)
    return summation.direct_sum(
        problem.states, problem.summand, k, count, digits, resources, strategy
    )


def compare(shape, f, k, *, accuracy=1e-9, digits=None, **options):
    """The planned sum, once it is seen to cover the sum of all points in balls, and to be sharp."""
    found = summed(shape, f, k, True, digits=digits, **options)
    truth = summed(shape, f, k, False, digits=(digits or 17) + 10, **options).value
    with balls.precision(400):
        error = balls.radius(found.value)
        assert abs(found.value.mid() - truth.mid()) <= error + balls.radius(truth), (shape, f, k)
        assert error <= arb(accuracy) * max(abs(truth).mid(), arb(found.magnitude)), (shape, f, k)
    return found


def random_function(random, n):
    """A well, two wells, a curved step, a Fermi function, or one of them out of range."""

    def square(places=(0, 1, 2, 3, 5, 12)):
        terms = (f"{random.randint(1, 5)}*({x}-{random.choice(places)}/12)^2" for x in NAMES[:n])
        return f"({'+'.join(terms)}+{random.randint(-1, 1)}*x1*{NAMES[n - 1]})"

    slack = f"(1-{'-'.join(NAMES[:n])})"
    linear = "+".join(f"({random.randint(-2, 3)})*{x}" for x in NAMES[:n])
    beta, level = random.choice([5, 20, 100]), Fraction(random.randint(1, 30), 20)
    inner = (1, 2, 3)
    body = random.choice(
        [
            f"exp(-{beta}*k*{square()})",
            f"exp(-{beta}*k*({linear}+{square()}))",
            f"exp(-{beta}*k*(abs({slack})+{square()}))",
            f"exp(-{beta}*k*{square()}^2)",
            f"exp(-k*{beta}*{square(inner)})+exp(40-k^2*{square(inner)})",
            f"exp(-k*{beta}*min({square()},100*{square(inner)}-1/10))",
            f"exp(-{beta}*k*(1+{square()}+sin(7*x1)/5))",
            f"exp(-{beta}*k*{square()}+i*k*x1)",
            f"step({level}-{square()})",
            f"step({square()}-{level})+floor(3*x1^2)",
            f"sign(cos(3*x1)-{square()})",
            f"1/(1+exp({beta}*k*({square()}-{level})))",
            f"1/cosh({beta}*k*({square()}-{level}))^2",
            f"sinh({beta}*k*({linear}))+2*cosh({beta}*k*x1)",
            f"gamma(9*k+1)/gamma(3*k*x1+1)/gamma(9*k-3*k*x1+1)*exp(-k*{square()})",
            f"(1+{square()})^(-{beta}*k)",
        ]
    )
    return f"({body})*{random.choice(['1', '1', '(1+x1)', 'sqrt(x1)', 'cos(5*x1)', '2/3'])}"
