"""Random sweeps, each entry of which is held against a direct sum in balls."""

import random

import numpy as np
import sympy

import toricspec as ts

ENERGIES = ["x", "x^2", "(x - 1/3)^2", "x*log(x)", "sin(3*x)", "sqrt(x)", "k*x", "1/(1 + x)"]
ENERGIES_OF_PLANE = ["x^2 + x*y", "x - y", "x + 2*y", "cos(x)*y", "(x + y)^3"]
# In an energy E and the parameters a and b, with poles, jumps, cuts, overflow and cancellation.
FUNCTIONS = [
    "exp(-a*E)",
    "E*exp(-a*E - b*x)",
    "exp(i*a*k*E)",
    "(x - 0.4)*exp(-a*E)",
    "b*exp(9*i*x)/(a^2 + 1 + E^2)",
    "cos(40*a*E)",
    "1/(1 + exp(1e9*(E - a)))",
    "1/(1 + exp(300*b*(E - a)))",
    "log(1 + exp(-200*a*E))",
    "log(1 + exp(200*a*E))",
    "log(3 + 2*exp(90*a*E) + exp(b - x))",
    "1e-4/((E - a)^2 + 1e-8)",
    "1/(E - a)",
    "atan(1/(E - a))",
    "1/(E - a - i*b)",
    "step(a - E)",
    "sign(E - a)*x",
    "floor(10*a*E)",
    "sqrt(a - E)",
    "log(a + E)",
    "abs(E - a)^b",
    "(1 + E^2)^a",
    "x^a",
    "E/(exp(a*E) - 1)",
    "(exp(1e-9*a*E) - 1)*1e9",
    "tanh(1e12*(E - a))",
    "max(E, a)*b",
    "tan(a*E)",
    "gamma(1 + a^2 + E^2)",
    "erf(a*E)",
    "exp(-2000*a*(1 + E^2))",
    "a*b + 1/(a - b)",
    "Piecewise((1/a, E < a), (b, True))",
    "asin(a*E)",
    "log(-a - E^2 + i*(b - 0.3))",
]
SHAPES = [
    ("CP1", 1, 4500),
    ("CP1", 1, 700),
    ("CP2", 2, 30),
    ("P(1,1,2)", 2, 40),
    ("Hirzebruch(1)", 2, 20),
]


def random_case(seed):
    """The arguments of a sweep, and the numbers of a few of its entries."""
    choose = random.Random(seed)
    shape, n, k = choose.choice(SHAPES)
    energy = choose.choice(ENERGIES + ENERGIES_OF_PLANE * (n - 1))
    f = FUNCTIONS[seed % len(FUNCTIONS)].replace("E", f"({energy})")
    a = [j / 10 for j in range(-3, 12)] + [choose.uniform(-1, 3) for _ in range(55)]
    params = {"a": np.array(a)}
    if "b" in f.replace("abs", ""):
        params["b"] = np.array([choose.choice([0.3, 0.5, 2, choose.uniform(0, 2)]) for _ in a])
    units = choose.choice(["lattice", "lattice", "symplectic"])
    arguments = {"polytope": shape, "f": f, "k": choose.choice([10, k]), "units": units}
    return arguments, params, choose.sample(range(15), 3) + choose.sample(range(15, 60), 2)


def misses(seed):
    """The entries that are further from the truth than they say, or fail where `trace` does not."""
    arguments, params, entries = random_case(seed)
    found, wrong = ts.sweep(params=params, method="direct", **arguments), []
    for i in entries:
        own = {name: values[i] for name, values in params.items()}
        try:
            truth = ts.trace(params=own, method="direct", digits=30, **arguments)
        except ts.ToricspecError:
            if found.methods[i] != "failed":
                wrong.append((arguments, own, found.values[i], "no trace"))
            continue
        value, error = found._entry(i)
        if value is None:
            wrong.append((arguments, own, "failed", truth.value))
            continue
        is_double = isinstance(value, float | complex)
        parts = (value.real, value.imag) if is_double else value.as_real_imag()
        exact = sympy.Float(parts[0], 40) + sympy.I * sympy.Float(parts[1], 40)
        if not abs((exact - truth.value).expand()) <= error + truth.value_error:
            wrong.append((arguments, own, value, error, truth.value))
    return wrong
