# %% [markdown]
# # How far is a sum over states from an integral?
#
# The conserved quantities become commuting operators $T_1, \dots, T_n$, whose joint eigenvalues are
# the grid points of $P$. So a trace is a Riemann sum, and it has an Euler-MacLaurin expansion that
# starts with $a_0 = \int_P F$:
#
# $$\operatorname{Tr} F(T_1, \dots, T_n) = \sum_{x \in P \cap \mathbb{Z}^n/k} F(x)
# \sim \sum_{q \ge 0} a_q k^{n-q}.$$
#
# We redo the two examples of Y. Le Floch and Á. Pelayo, *Euler-MacLaurin formulas via differential
# operators*, who write $N$ for $k$ and $T_q$ for $a_q$. Both are on the triangle of
# $\mathbb{CP}^2$. With `units="lattice"`, $F$ sees $x \in P$, as it does there; by default it would
# see $2\pi x$.
#
# ## A polynomial: the series ends

# %%
import matplotlib.pyplot as plt

import toricspec as ts
from toricspec import plots

first = ts.expansion("CP2", "x1", units="lattice")
print("F = x1 has the coefficients", first.exact)
first.to_sympy()

# %% [markdown]
# `ts.trace` sets three independent routes side by side: the expansion, the sum term by term, and an
# exact formula.

# %%
ts.trace("CP2", "x1", k=50, units="lattice")

# %% [markdown]
# ## A smooth function: the series goes on
#
# For $F = 1/(1 + x_1 + x_2)$ the paper finds $1 - \log 2$, $\frac14 + \log 2$ and $\frac{33}{48}$.
# We ask for closed forms, and for two more terms.

# %%
F = "1/(1 + x1 + x2)"
second = ts.expansion("CP2", F, order=4, units="lattice", exact=True)
print(f"F = {F} has the coefficients", second.exact)
second.to_sympy()

# %% [markdown]
# If we stop after $a_q$, the error in $\operatorname{Tr} F / k^2$ falls as $k^{-(q+1)}$. The figure
# shows the sum beside its expansion, and these rates.

# %%
rates = ts.converge("CP2", F, order=3, units="lattice")
print("fitted exponents:", [round(slope, 2) for slope in rates.slopes])

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
plots.sums(rates, ax=left)
plots.remainders(rates, ax=right)
plt.show()

# %% [markdown]
# ## Checking a formula: the signs beyond $T_2$
#
# The paper gives every $T_q$ of a polygon explicitly. As printed, its formula is right up to $T_2$,
# which is as far as its examples go, but has wrong signs in the higher terms. To see this, compare
# it with Guillemin and Sternberg's Todd operator, an independent formula that is exact for
# polynomials. (For $T_3$ we use the paper's formula for odd $q$, which it states from $q = 5$ on.)

# %%
trapezoid, f = "(0,0), (3,0), (1,1), (0,1)", "(1 + x + 2y)^5 + x^3 y^2"
todd = ts.todd_coefficients(trapezoid, f)
printed = ts.polygon_coefficients(trapezoid, f, as_printed=True)
corrected = ts.polygon_coefficients(trapezoid, f)

print(f"q {'Todd operator':>14} {'as printed':>12} {'corrected':>12}")
for q in range(7):
    print(f"{q} {todd[q]!s:>14} {printed[q]!s:>12} {corrected[q]!s:>12}")

# %% [markdown]
# ## Exercise
#
# In the second example $F$ is constant on the lines $x_1 + x_2 = s/k$. Show that its trace is
# $k(k+1) - k(k-1) \sum_{j=k}^{2k} 1/j$, and use the classical Euler-MacLaurin formula to find $a_5$
# and $a_6$. Check with `order=6`.
#
# *Answer:* $a_5 = -1/128$ and $a_6 = -1/256$.
