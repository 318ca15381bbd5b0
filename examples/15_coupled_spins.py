# %% [markdown]
# # What happens to the lattice when a system is integrable but not toric?
#
# Take two spins, the second twice as long as the first. Their phase space is a product of two
# spheres. Couple them, and put the first in a field:
#
# $$J = Z_1 + 2 Z_2, \qquad H = (1 - t) Z_1 + t\,(X_1 X_2 + Y_1 Y_2 + Z_1 Z_2).$$
#
# $J$ turns both spins about the vertical axis, which leaves $H$ as it is. So the system is
# integrable. But the flow of $H$ is not periodic, and $(J, H)$ is not the moment map of a torus.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts

P, k, t = "CP1 x 2*CP1", 14, 0.5
symbols = ["Z1 + 2*Z2", f"(1 - {t})*Z1 + {t}*(X1*X2 + Y1*Y2 + Z1*Z2)"]

# %% [markdown]
# ## The operators must commute
#
# The Toeplitz operators of $Z_1$ and $Z_2$ are the spin matrices over $k/2 + 1$ and $k + 1$. That
# is not quite the ratio of the lengths, so $T_k(J)$ is not the total spin, and there is no joint
# spectrum. Normal order divides by $k/2$ and $k$, which is right.

# %%
try:
    ts.joint_eigenvalues([ts.toeplitz(P, symbol, k) for symbol in symbols])
except ts.ToricspecError as error:
    print(error.cause)

J, H = (ts.toeplitz(P, symbol, k, ordering="normal") for symbol in symbols)
points = ts.joint_eigenvalues([J, H])
print("in normal order there are", len(points), "joint eigenvalues")

# %% [markdown]
# ## The focus-focus point
#
# With the first spin up and the second down, both are at rest, at $(J, H) = (-1, 1 - 2t)$. In a
# toric system such a point is a vertex of the polytope. For $t = 1/2$ it is unstable, and lies
# inside the spectrum: it is a *focus-focus* point. Orbits near it are slow, so the levels crowd.

# %%
column = points[np.isclose(points[:, 0], -1), 1]
closest = np.diff(column).argmin()
crowded = column[closest : closest + 2].mean()
print(f"at J = -1 the levels are closest at H = {crowded:.2f}")

# %% [markdown]
# Near any other point the spectrum is a bent lattice, but no one lattice fits all round this one.
# Number the levels of each column from the bottom, and join equal numbers. The lines pass smoothly
# below the point, and break above it. Numbered from the top, they break below it. A cell that is
# carried once round the point comes back sheared, which is *quantum monodromy*. The bend at
# $J = 1$ is harmless: it comes from a corner of the lower edge, where the numbering starts.

# %%
columns = np.split(points, np.flatnonzero(np.diff(points[:, 0]) > 1 / k) + 1)
figure, axes = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
for ax, step, end in zip(axes, (1, -1), ("bottom", "top"), strict=True):
    for number in range(k + 1):
        row = np.array([own[::step][number] for own in columns if len(own) > number])
        ax.plot(*row.T, color="silver", linewidth=0.9)
    ax.plot(*points.T, ".", markersize=4, label="joint eigenvalue")
    ax.plot(-1, 1 - 2 * t, "*", markersize=13, label="focus-focus point")
    ax.set(title=f"Levels numbered from the {end}", xlabel="$J$", ylabel="$H$")
    ax.legend(loc="upper left")
plt.show()

# %% [markdown]
# ## Exercise
#
# Weaken the coupling to $t = 0.1$. Where is the point $(-1, 1 - 2t)$ now, and can one lattice cover
# the whole spectrum?
#
# *Answer:* it is a corner of the upper edge, within $O(\hbar)$ of the highest level of its column.
# The rest position is stable, and the spectrum is one bent lattice, as for a toric system.
