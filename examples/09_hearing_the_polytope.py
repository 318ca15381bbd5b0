# %% [markdown]
# # Can one hear the shape of a toric manifold?
#
# One cannot always hear the shape of a drum. But a toric system has $n$ commuting operators, and so
# a *joint* spectrum: a cloud of points in $\mathbb{R}^n$. As $k$ grows the cloud fills
# $\Delta = 2\pi P$, and by Delzant's theorem this polytope determines the manifold.
#
# A single level can be enough, because the answer is made of integers. The cloud is a bent copy of
# a grid,
#
# $$\lambda_m = g(2\pi m/k;\, k), \qquad m \in kP \cap \mathbb{Z}^n,$$
#
# and once each eigenvalue has its quantum numbers $m$, their convex hull is $kP$ exactly.
#
# We stage an experiment. Take the true eigenvalues of the Toeplitz operators of a pentagon, shuffle
# them, and add noise.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts
from toricspec import plots

secret, k, noise = ts.polytope("(0,0), (3,0), (3,1), (2,2), (0,2)"), 3, 0.04
random = np.random.default_rng(0)
measured = random.permutation(ts.joint_spectrum(secret, k, g="toeplitz"))
measured += random.normal(scale=noise, size=measured.shape)

# %% [markdown]
# `ts.recover` is given only the points and the level. It labels them from neighbour to neighbour,
# and then checks in exact arithmetic that the labels are all the integer points of a Delzant
# polytope.

# %%
ts.recover(measured, k)

# %% [markdown]
# A constant can be added to each operator, so in general $P$ is found only up to a translation. The
# *residual* is what a smooth $g$ leaves unexplained. It estimates the noise, whose size is
# $\sigma\sqrt2$ in the plane.

# %%
found = ts.recover(measured, k)
print("vertices:", ", ".join(f"({x}, {y})" for x, y in found.polytope.vertices))
print("this is the secret polytope:", found.polytope == secret)
print(f"residual {found.residual:.3f}, against a noise of {noise * np.sqrt(2):.3f}")

# %%
figure, (left, right) = plt.subplots(
    1, 2, figsize=(11, 4.6), sharex=True, sharey=True, layout="constrained"
)
left.scatter(*measured.T, s=30, color="#0072B2", linewidths=0)
plots.recovery(found, measured, ax=right)
left.set(xlabel=right.get_xlabel(), ylabel=right.get_ylabel(), aspect="equal")
left.set_title(f"What is measured: {len(measured)} joint eigenvalues")
right.set_title("What is recovered: the polytope and the labels")
plt.show()

# %% [markdown]
# Points that are no such spectrum are refused, not rounded to the nearest polytope. Let us lose one
# eigenvalue.

# %%
middle = np.linalg.norm(measured - measured.mean(axis=0), axis=1).argmin()
try:
    ts.recover(np.delete(measured, middle, axis=0), k)
except ts.ToricspecError as error:
    print(error)

# %% [markdown]
# ## Exercise
#
# Counting is not enough. Show that `"2*CP2"`, `"2*CP1 x CP1"` and `"Hirzebruch(2)"` have equally
# many states at every level. Does `ts.recover` tell them apart from their Toeplitz spectra at
# $k = 4$?
#
# *Answer:* all have $2k^2 + 3k + 1$ states, which is 45 at $k = 4$. Each is recovered: a triangle,
# a rectangle and a trapezoid.
