"""Random wells: no stated error may fail while the series is said to be decreasing."""

import statistics
from random import Random

import pytest
from laplace_support import compared

import toricspec as ts

AMPLITUDES = [
    "1",
    "1+x",
    "exp(3*x)",
    "cos(5*x)+2",
    "1/(x+1/5)",
    "1+x/k",
    "x^2",
    "1+x^5",
    "(1+x/k)^k",
]


def random_case(random):
    def number(low, high):
        return f"({random.randint(round(20 * low), round(20 * high))}/20)"

    def place():
        return random.choice(["0", number(-0.3, 1.1), number(0.2, 0.6)])

    polytope, k, options = "CP1", random.choice([10, 30, 100, 300, 1000]), {}
    bowl = f"{number(0.5, 9)}*(x-{place()})^2"
    match random.randrange(6):
        case 0:
            f = f"exp(-k*({bowl} + {number(-1, 1)}*x^{random.randint(3, 9)}))"
            options = {"half_form": random.random() < 0.5}
        case 1:
            f = f"exp(-k*({bowl} + {number(-0.5, 0.5)}*cos({random.randint(3, 25)}*x)))"
        case 2:
            f = f"binomial(k,k*x)*exp(k*({number(-1, 1.2)}*(2*x-1)^2 + {number(-1, 1)}*x))"
        case 3:
            spike = f"exp(-10^{random.randint(2, 5)}*(x-{number(0, 1)})^2)"
            f = f"(1 + 10^({random.randint(-6, 2)})*{spike})*exp(-k*{bowl})"
        case 4:
            f, options = f"exp(-k*{bowl})", {"g": f"{number(-1, 1)}*x^2"}
        case _:
            polytope, k = random.choice(["CP2", "CP1xCP1"]), random.choice([8, 20, 40])
            second = random.choice([f"(y-{place()})^2", "y"])
            f = f"exp(-k*({bowl} + {number(1, 9)}*{second} + {number(-1, 1)}*x*y))"
    return polytope, f"({random.choice(AMPLITUDES)})*{f}", k, random.randint(0, 4), options


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_no_stated_error_fails_in_silence(seed):
    random, ratios, misses = Random(seed), [], []
    for _ in range(80):
        polytope, f, k, order, options = random_case(random)
        try:
            true, stated, doubts = compared(polytope, f, k, order, **options)
        except ts.RouteError:
            continue
        if not doubts:
            ratios.append(stated / max(true, 1e-300))
            if not true <= stated:
                misses.append((polytope, f, k, order, options, true, stated))
    assert misses == []
    assert len(ratios) > 25
    assert statistics.median(ratios) < 10
