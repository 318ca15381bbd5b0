# %% [markdown]
# # What do half-forms change?
#
# The energies of a harmonic oscillator are $(j + \frac12)\hbar$, not $j\hbar$. Geometric
# quantization gets this half from *half-forms*, also called the metaplectic correction. On a toric
# manifold with facets $\ell_r(x) \ge 0$, they move the states half a step away from every facet:
# they are the points of $P$ where
#
# $$k\, \ell_r(x) \in \mathbb{Z} + \tfrac12 \quad \text{for all } r.$$
#
# No state is left on the boundary, and the boundary's term $k^{n-1}$ drops out of the count.

# %%
import matplotlib.pyplot as plt

import toricspec as ts
from toricspec import plots

counts = {name: ts.ehrhart(name, half_form=True) for name in ("CP1", "Hirzebruch(2)", "CP3")}
for name, count in counts.items():
    print(f"{name}: {ts.ehrhart(name)} states become {count}")

# %% [markdown]
# Such points need not exist. On the triangle, $k x_1$, $k x_2$ and $k(1 - x_1 - x_2)$ add up to the
# integer $k$, so they cannot all be half-integers. In the language of topology, $\mathbb{CP}^2$ is
# not *spin*.

# %%
try:
    ts.dimension("CP2", k=10, half_form=True)
except ts.PolytopeError as error:
    print(error)

# %% [markdown]
# ## The midpoint rule
#
# On the sphere the states are the midpoints $(j + \frac12)/k$, so the trace is the midpoint rule of
# quadrature:
#
# $$\operatorname{Tr} F \sim k \int_0^1 F - \frac{F'(1) - F'(0)}{24 k} +
# \frac{7\,(F'''(1) - F'''(0))}{5760 k^3} - \dots$$
#
# In every dimension the terms $a_1, a_3, \dots$ vanish. Here is $F = x^4$.

# %%
ts.expansion("CP1", "x^4", half_form=True, units="lattice")

# %% [markdown]
# So the classical value $a_0 = \int_P F$ is off by $\hbar^2$ rather than $\hbar$. We measure this
# on a trapezoid.

# %%
P, F = ts.polytope("Hirzebruch(2)"), "1/(1 + x1 + x2)"
levels = [10, 20, 40, 80, 160, 320]
plain = ts.converge(P, F, levels, order=0, units="lattice")
halved = ts.converge(P, F, levels, order=0, units="lattice", half_form=True)
print(
    f"the error falls as k^{plain.slopes[0]:.2f} without half-forms, "
    f"and as k^{halved.slopes[0]:.2f} with them"
)

# %%
figure, (left, right) = plt.subplots(
    1, 2, figsize=(11, 4), width_ratios=[3, 2], layout="constrained"
)
plots.spectrum(P, k=3, units="lattice", half_form=True, ax=left)
left.plot(*ts.joint_spectrum(P, k=3, units="lattice").T, "x", color="#D55E00")
left.set_title("Hirzebruch(2) at k = 3: states with (•) and without (×) half-forms")
right.loglog(levels, plain.remainders[0], "x-", color="#D55E00", label="without half-forms")
right.loglog(levels, halved.remainders[0], "o-", color="#0072B2", label="with half-forms")
right.set(
    xlabel="level $k$",
    ylabel=r"$|\mathrm{Tr}\,F / k^2 - \int_P F|$",
    title="The error of the classical value",
)
right.legend()
plt.show()

# %% [markdown]
# ## Exercise
#
# `"Hirzebruch(a)"` has the vertices $(0,0)$, $(a+1,0)$, $(1,1)$ and $(0,1)$. For which $a$ does it
# have half-forms, and how many states are there then? Check with the polytope's `is_spin` and with
# `ts.ehrhart`.
#
# *Answer:* for even $a$. There are exactly $(1 + a/2)\,k^2$ states: the area, with no correction at
# all.
