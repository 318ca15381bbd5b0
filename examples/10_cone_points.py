# %% [markdown]
# # Why does a cone point make the trace oscillate?
#
# The *teardrop* $\mathbb{P}(1,2)$ is a sphere with one sharp point, near which it looks like the
# cone $\mathbb{C}/\{\pm 1\}$. It is an *orbifold*, and its cone point has order 2. Its polytope is
# the interval $[0, \frac12]$, and its states are the points $j/k$ in it. The end $\frac12$ carries
# a state when $k$ is even, and lies half a step from the last one when $k$ is odd.
#
# So the number of states is a *quasi-polynomial*: a polynomial whose coefficients are periodic in
# $k$. A bracket $[c_0, c_1]$ means $c_0$ for even $k$, and $c_1$ for odd $k$. The same happens on
# $\mathbb{P}(1,1,2)$, whose polytope is the triangle $x_1, x_2 \ge 0$, $x_1 + 2 x_2 \le 1$.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts
from toricspec import plots

teardrop, cone = ts.polytope("P(1,2)"), ts.polytope("P(1,1,2)")
for P in (teardrop, cone):
    ((point, order),) = P.singular_faces
    print(f"{P.name}: the {point} has order {order}, and dim H_k = {ts.ehrhart(P)}")

# %% [markdown]
# ## The term $(-1)^k$
#
# The constant terms are $\frac34 + \frac14 (-1)^k$ and $\frac78 + \frac18 (-1)^k$. In the trace of
# a smooth $F$, the oscillating part sees only the cone point $p$:
#
# $$\operatorname{Tr} F = (\text{a series in } 1/k) + (-1)^k\, \frac{F(p)}{2 \cdot 2^n} + O(1/k).$$
#
# One factor $\frac12$ is the average over the group $\{\pm 1\}$. Each of the $n$ edges at $p$ gives
# another, the alternating sum $1 - 1 + 1 - \dots = \frac12$. That makes $F(p)/4$ on the teardrop,
# and $F(p)/8$ on $\mathbb{P}(1,1,2)$.
#
# The expansion now has one set of coefficients for even $k$ and one for odd $k$, and `residue`
# chooses between them. Half their difference is the oscillating part, and their mean is the rest.

# %%
functions = {teardrop: "exp(x1)", cone: "exp(x2 - x1)"}  # both are exp(1/2) at the cone point
predicted = {teardrop: np.exp(0.5) / 4, cone: np.exp(0.5) / 8}
steady, swing = {}, {}
for P, F in functions.items():
    even, odd = (
        np.array(ts.expansion(P, F, order=P.dim, units="lattice", residue=r).coefficients)
        for r in (0, 1)
    )
    steady[P], swing[P] = (even + odd) / 2, (even - odd) / 2
    print(f"{P.name}: a_{P.dim} swings by {swing[P][-1]:.10f}; predicted {predicted[P]:.10f}")

# %% [markdown]
# ## Beside the direct sums
#
# We add up $F$ over the states, and take away the steady terms down to $k^0$. On a manifold, what
# is left would tend to 0. Here it jumps between two values for ever.

# %%
levels = np.arange(1, 31)
left_over = {}
for P, F in functions.items():
    direct = np.array([ts.direct_sum(P, F, k, units="lattice") for k in levels])
    left_over[P] = direct - np.polyval(steady[P], levels)
    print(f"{P.name}: at k = 29 and 30 there is left {left_over[P][-2:].round(4)}")

# %%
figure, panels = plt.subplot_mosaic("ab;cd", figsize=(11, 7), layout="constrained")
for P, left, right in [(teardrop, panels["a"], panels["b"]), (cone, panels["c"], panels["d"])]:
    plots.spectrum(P, k=7, units="lattice", ax=left)
    right.plot(levels, left_over[P], "o-", color="#0072B2", linewidth=0.5, label="direct sum")
    right.hlines(
        [-predicted[P], predicted[P]],
        levels[0],
        levels[-1],
        color="#D55E00",
        linestyle="--",
        label=rf"$\pm F(p)/{2 * 2**P.dim}$",
    )
    right.set(
        xlabel="level $k$",
        ylabel=r"$\mathrm{Tr}\,F$ less its steady terms",
        title=f"{P.name}: the cone point's term",
        ylim=(-0.6, 0.75),
    )
    right.legend(loc="upper right", ncols=2, frameon=False)
panels["a"].set_ylabel("states")
plt.show()

# %% [markdown]
# ## Exercise
#
# Take $F = \frac12 - x$ on the teardrop, which vanishes at the cone point. Does its trace still
# oscillate? Sum it by hand, and check with `ts.expansion` and `residue`.
#
# *Answer:* yes, but one order later. The trace is $k/8 + 1/4$ for even $k$, and has the further
# term $1/(8k)$ for odd $k$. The cone point now acts through the derivative of $F$.
