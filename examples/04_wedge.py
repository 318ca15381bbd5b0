# %% [markdown]
# # What does a sum look like near one corner?
#
# Close to a vertex, a polytope is a *wedge*: an unbounded cone $W$ whose edge vectors are a basis
# of the lattice. Le Floch and Pelayo first expand the sum of a function $f$ over a wedge, and then
# glue wedges into polytopes. We take the wedge $0 \le x_2 \le x_1$ and $f = e^{-x_1}$. The column
# $x_1 = j/k$ holds $j + 1$ points, so
#
# $$\sum_{x \in W \cap \mathbb{Z}^2/k} f(x) = \sum_{j \ge 0} (j+1)\, e^{-j/k}
# = \frac{1}{(1 - e^{-1/k})^2}
# = k^2 + k + \frac{5}{12} + \frac{1}{12k} + \frac{1}{240k^2} + \dots$$
#
# A row `[b, a1, a2]` stands for $b + a_1 x_1 + a_2 x_2 \ge 0$. Wedges are always in lattice units.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts

W = ts.Wedge.from_inequalities([[0, 0, 1], [0, 1, -1]])
ts.wedge_expansion(W, "exp(-x1)", order=4)

# %% [markdown]
# ## The constants $K_\alpha$
#
# The coefficients are integrals over faces. A multi-index $\alpha$ picks the face that lies on the
# facets with $\alpha_i > 0$, and $K_\alpha$ is the density of lattice points on that face. Along
# the diagonal they are $\sqrt2$ apart, so there $K_\alpha = 1/\sqrt2$. With $s$ the Euclidean
# length along each edge,
#
# $$a_1 = \frac12 K_{(1,0)} \int_0^\infty e^{-s}\, ds +
# \frac12 K_{(0,1)} \int_0^\infty e^{-s/\sqrt2}\, ds = 1.$$

# %%
series = ts.wedge_expansion(W, "exp(-x1)", order=4)
K_axis, K_diagonal = W.k_alpha((1, 0)), W.k_alpha((0, 1))
print(f"K = {K_axis:.6f} on the axis and {K_diagonal:.6f} on the diagonal")
print("a_0, ..., a_4 =", np.round(series.coefficients, 8))

# %% [markdown]
# ## The direct sum
#
# The wedge has infinitely many points, so the direct sum must stop somewhere. The result says
# where, and bounds the integral of $|f|$ beyond. At level $k$ the sum lacks at most about $k^2$
# times that tail.

# %%
levels = np.array([1, 2, 4, 8, 16])
direct = np.array([series.direct_sum(k) for k in levels])
print(f"cut off at {series.cutoff} along each edge vector, with a tail below {series.tail:.0e}")
print(f"{'k':>2} {'direct sum':>16} {'closed form':>16} {'expansion':>16}")
for k, total in zip(levels, direct, strict=True):
    print(f"{k:>2} {total:16.10f} {np.expm1(-1 / k) ** -2:16.10f} {series(k):16.10f}")

# %% [markdown]
# The left panel shows the terms of the sum. On the right, each order of the expansion gains a power
# of $k$.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
x1, x2 = np.array(np.tril_indices(13)) / 4
left.plot([3.2, 0, 3.2], [0, 0, 3.2], color="grey", zorder=0)
figure.colorbar(left.scatter(x1, x2, c=np.exp(-x1), cmap="cividis"), label="$f = e^{-x_1}$")
left.text(1.6, -0.15, "$K_{(1,0)} = 1$", ha="center", va="top")
left.text(1.5, 1.7, r"$K_{(0,1)} = 1/\sqrt{2}$", ha="right")
left.set(
    xlabel="$x_1$", ylabel="$x_2$", ylim=(-0.5, 3.3), aspect="equal", title="The wedge at $k = 4$"
)

partial = np.cumsum([a / levels**q for q, a in enumerate(series.coefficients)], axis=0)
for q, (colour, marker) in enumerate(
    [("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#E69F00", "D")]
):
    right.loglog(
        levels,
        abs(direct / levels**2 - partial[q]),
        color=colour,
        marker=marker,
        label=f"$q = {q}$",
    )
right.set(
    xlabel="level $k$",
    ylabel="|direct sum − expansion| / $k^2$",
    title="The remainder after order $q$",
)
right.set_xticks(levels, levels)
right.minorticks_off()
right.legend()
plt.show()

# %% [markdown]
# ## Exercise
#
# Take the Gaussian $f = e^{-x_1^2 - x_2^2}$ on the same wedge. Find $a_0$ in polar coordinates and
# $a_1$ from the two constants $K_\alpha$. Check them with `ts.wedge_expansion`, and read off $a_2$.
# Where have you seen it before?
#
# *Answer:* $a_0 = \pi/8$ and $a_1 = \frac{\sqrt\pi}{4} \left(1 + \frac{1}{\sqrt2}\right) \approx
# 0.756442$. And $a_2 = 3/8$, the weight of a sharp corner of the triangle.
