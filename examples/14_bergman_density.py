# %% [markdown]
# # Can the states hear the curvature?
#
# Fill every state of level $k$ with one fermion. The density of this quantum Hall droplet is the
# *Bergman density* $\rho_k = \sum_a |s_a|^2$. To first order each state takes up the same volume,
# so $\rho_k \approx k^n$. The next term is the scalar curvature $S$:
#
# $$\rho_k = k^n \left(1 + \frac{S}{2k} + \dots\right).$$
#
# A projective space is equally curved everywhere. On the plane $\mathbb{CP}^2$ the density is
# $(k+1)(k+2)$ at every point, which says that $S = 6$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy

import toricspec as ts

print("CP2: S =", ts.scalar_curvature("CP2"))
print("     density at k = 10:", ts.bergman_density("CP2", 10, [[0, 0], [0.2, 0.5]]))

# %% [markdown]
# ## An uneven surface
#
# Blow up a point of the plane. The polytope becomes a trapezoid, whose short edge $x_2 = 1$ is the
# new sphere. Abreu's formula gives the curvature of Guillemin's metric from the facets alone.

# %%
P = ts.polytope("Hirzebruch(1)")
S = ts.scalar_curvature(P)
print("Hirzebruch(1): S =", S)

# %% [markdown]
# The states know nothing of this formula. Yet $2k(\rho_k/k^2 - 1)$ tends to $S$, with an error of
# order $1/k$, right up to the boundary. Here $S$ depends on $x_2$ alone, so one line shows it all.

# %%
x1, x2 = sympy.symbols("x1 x2")
heights = np.linspace(0, 1, 101)
line = np.column_stack([np.full_like(heights, 0.5), heights])
curvature = sympy.lambdify(x2, S)(heights)
heard = {k: 2 * k * (ts.bergman_density(P, k, line) / k**2 - 1) for k in (4, 16, 64)}
for k, estimate in heard.items():
    print(f"k = {k:2}: the estimate of S at x2 = 1/4 is {estimate[25]:.4f}")
print(f"        S itself is {curvature[25]:.4f}")

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 4.2), layout="constrained")
across, up = np.meshgrid(np.linspace(0, 1, 21), np.linspace(0, 1, 41))
points = np.stack([across * (2 - up), up], axis=-1)  # they fill the trapezoid
image = left.contourf(points[..., 0], up, ts.bergman_density(P, 16, points), 14, cmap="cividis")
figure.colorbar(image, label=r"$\rho_{16}$")
left.set(title="The Bergman density at k = 16", xlabel="$x_1$", ylabel="$x_2$")
for k, estimate in heard.items():
    right.plot(heights, estimate, label=f"k = {k}")
right.plot(heights, curvature, "k--", label="the curvature S")
right.set(title="It hears the curvature", xlabel="$x_2$", ylabel=r"$2k\,(\rho_k/k^2 - 1)$")
right.legend()
plt.show()

# %% [markdown]
# ## Exercise
#
# The integral of $\rho_k$ over the polytope is the number of states. Integrate $S/2$ over the
# trapezoid, and compare the result with `ts.ehrhart(P)`. What does it measure on the polytope?
#
# *Answer:* it is $5/2$, the coefficient of $k$ in $3k^2/2 + 5k/2 + 1$. That is half the lattice
# length of the boundary. So the total curvature is fixed by the polytope, whatever the metric.
