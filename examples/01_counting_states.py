# %% [markdown]
# # How many quantum states does a toric manifold have?
#
# A toric manifold is a compact phase space of dimension $2n$ with $n$ commuting conserved
# quantities, whose flows are rotations. The values that they take fill a convex polytope
# $\Delta = 2\pi P$, and $P$ determines the manifold: an interval is the sphere, and a triangle is
# the projective plane $\mathbb{CP}^2$.
#
# Quantizing at the *level* $k = 1/\hbar$ gives a Hilbert space $\mathcal{H}_k$ of finite dimension.
# It has one state for each point of $P$ on a grid of step $1/k$. If the vertices are integers,
#
# $$\dim \mathcal{H}_k = \#\left(P \cap \tfrac1k \mathbb{Z}^n\right).$$
#
# We count on a trapezoid, the polytope of a Hirzebruch surface.

# %%
import matplotlib.pyplot as plt

import toricspec as ts
from toricspec import plots

P = ts.polytope("Hirzebruch(1)")
counts = [ts.dimension(P, k) for k in range(1, 7)]
print("states at k = 1, ..., 6:", counts)

# %% [markdown]
# A polytope may also be given by its vertices or by inequalities. This is the same one.

# %%
ts.polytope("(0,0), (2,0), (1,1), (0,1)")

# %% [markdown]
# ## The count is a polynomial in $k$
#
# This is Ehrhart's theorem. For a polygon it is Pick's formula,
#
# $$\dim \mathcal{H}_k = \operatorname{area}(P)\, k^2 +
# \tfrac12 \operatorname{perimeter}(P)\, k + 1,$$
#
# where the perimeter is measured in lattice steps: here $2 + 1 + 1 + 1$. The first term is the
# physicist's rule of one state in each cell of phase space of volume $(2\pi\hbar)^n$. The others
# are quantum corrections.

# %%
ts.ehrhart(P)

# %% [markdown]
# At $-k$ the polynomial counts, up to the sign $(-1)^n$, the points strictly inside $P$. And since
# no point is ever listed, a huge level or a high dimension costs little.

# %%
count = ts.ehrhart(P)
interior = count(-4)
huge = ts.dimension("CP10", k=10**6)
print("dim H_k =", count)
print(f"at k = 4: {count(4)} states, {interior} of them off the boundary")
print("CP10 at k = 10^6:", huge)

# %% [markdown]
# Each dot is a state of level 4. The rows hold $9 + 8 + 7 + 6 + 5 = 35$ of them. The arrows are the
# inward normals of the facets, as shortest integer vectors.

# %%
plots.polytope(P, k=4)
plt.show()

# %% [markdown]
# ## Exercise
#
# Blowing up a point of the manifold cuts a corner off its polytope. Let `Q = ts.polytope("3*CP2")`.
# Use Pick's formula to predict how many states of level $k$ are lost in `Q.blow_up((0, 0), 1)`, and
# check with `ts.ehrhart`.
#
# *Answer:* $k(k+1)/2$ are lost, and $(2k+1)^2$ remain.
