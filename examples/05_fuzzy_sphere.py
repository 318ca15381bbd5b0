# %% [markdown]
# # What do the coordinates of a sphere become when it is quantized?
#
# The sphere $\mathbb{CP}^1$ is the toric manifold of the interval $0 \le x \le 1$. With the
# longitude $\theta$, its Cartesian coordinates are
#
# $$X = 2\sqrt{x(1-x)} \cos\theta, \qquad Y = 2\sqrt{x(1-x)} \sin\theta, \qquad Z = 2x - 1.$$
#
# Berezin-Toeplitz quantization turns a function $f$, the *symbol*, into a matrix $T_k(f)$: multiply
# a state by $f$, and project the product back on $\mathcal{H}_k$. Here the matrices have $k + 1$
# rows. This is $T_2(X)$.

# %%
import matplotlib.pyplot as plt
import sympy

import toricspec as ts
from toricspec import plots

symbols = ["2*sqrt(x*(1 - x))*cos(theta1)", "2*sqrt(x*(1 - x))*sin(theta1)", "2*x - 1"]
sympy.Matrix(ts.toeplitz("CP1", symbols[0], k=2, units="lattice").toarray().round(6))

# %% [markdown]
# ## They are the matrices of spin $k/2$
#
# Up to the factor $2/(k+2)$, the three matrices are the angular momenta $J_x$, $J_y$ and $J_z$.
# Calling them $X$, $Y$ and $Z$ again,
#
# $$[X, Y] = \frac{2i}{k+2}\, Z, \qquad X^2 + Y^2 + Z^2 = \frac{k}{k+2}.$$
#
# The coordinates no longer commute, so no state sits at a single point: this is the *fuzzy sphere*.
# As $k$ grows the commutator shrinks like $\hbar = 1/k$, and the radius tends to 1.

# %%
k = 8
X, Y, Z = (ts.toeplitz("CP1", symbol, k, units="lattice").toarray() for symbol in symbols)
commutator = X @ Y - Y @ X
radius_squared = X @ X + Y @ Y + Z @ Z
print(f"largest entry of [X, Y] - 2i Z / (k + 2): {abs(commutator - 2j * Z / (k + 2)).max():.0e}")
print("eigenvalues of X^2 + Y^2 + Z^2:", ts.eigenvalues(radius_squared).real.round(10))

# %% [markdown]
# $Z$ is diagonal and $X$ is not, but a rotation takes one to the other. So both have the
# eigenvalues $(2j - k)/(k + 2)$ for $j = 0, \dots, k$.

# %%
spectrum = ts.eigenvalues(X)
print("eigenvalues of X:", spectrum.round(10) + 0)

# %% [markdown]
# The eigenvalues fill the classical range $[-1, 1]$ evenly. That is Archimedes' theorem: slices of
# a sphere of equal thickness have equal areas, so they hold equally many states.

# %%
ax = plots.levels("CP1", symbols[0], k=24, units="lattice")
ax.set(title="The spectrum of a coordinate of the fuzzy sphere", ylabel="eigenvalue of $T_k(X)$")
plt.show()

# %% [markdown]
# ## Exercise
#
# Quantization does not respect products. Compute the matrix of the symbol `"(2*x - 1)^2"` and
# subtract `Z @ Z`. The difference is diagonal, and holds the variance of the height in each state.
# Compare it with $1 - Z^2$ for a few $k$.
#
# *Answer:* the difference is $(1 - Z^2)/(k + 3)$, so a state near the equator has a width of about
# $\sqrt\hbar$.
