# %% [markdown]
# # Do the eigenvalues of real operators lie on the lattice?
#
# Not quite. The state of the grid point $a$ is spread over the polytope. If the facets are
# $\ell_r(x) \ge 0$, its density in Guillemin's metric is proportional to
#
# $$W_a(x) = \prod_r \ell_r(x)^{k \ell_r(a)}\, e^{-k \ell_r(x)}.$$
#
# It peaks at $a$. But the joint eigenvalue of the Toeplitz operators $T_k(x_1), \dots, T_k(x_n)$ is
# its *mean*,
#
# $$g(a; k) = \frac{\int_P x\, W_a}{\int_P W_a}
# = a + \frac{g_1(a)}{k} + \frac{g_2(a)}{k^2} + \dots$$
#
# and a mean lies strictly inside $P$. The figure shows how the eigenvalues are pushed away from the
# boundary.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy

import toricspec as ts
from toricspec import plots

P = ts.polytope("Hirzebruch(1)")
plots.spectrum(P, k=4, g="toeplitz", units="lattice")
plt.show()

# %% [markdown]
# ## The first correction
#
# Integration by parts gives $g_1 = \operatorname{div} H$, where
# $H = \left(\sum_r \nu_r \nu_r^T / \ell_r\right)^{-1}$ and the $\nu_r$ are the inward normals. It
# is a rational function.

# %%
(g1,) = ts.toeplitz_correction(P, order=1, units="lattice")
sympy.Matrix(g1)

# %% [markdown]
# We test it on the matrices themselves. They are diagonal, with rows in the order of
# `ts.joint_spectrum`. At the point $a = (1/2, 1/4)$, the displacement times $k$ should tend to
# $g_1(a)$.

# %%
a = np.array([0.5, 0.25])
eigenvalue = {}
for k in (4, 16, 64):
    row = np.linalg.norm(ts.joint_spectrum(P, k, units="lattice") - a, axis=1).argmin()
    eigenvalue[k] = np.array(
        [ts.toeplitz(P, x, k, units="lattice")[row, row] for x in ("x1", "x2")]
    )
    slope = k * (eigenvalue[k] - a)
    print(f"k = {k:>2}: g = {eigenvalue[k].round(8)}, k (g - a) = {slope.round(6)}")

predicted = np.array([float(component.subs({"x1": a[0], "x2": a[1]})) for component in g1])
print("g1(a) =", predicted.round(6))

# %% [markdown]
# ## What it does to a trace
#
# In $\operatorname{Tr} F = \sum_a F(g(a; k))$ the leading term is untouched, but $a_1$ gains
# $\int_P \nabla F \cdot g_1$. That is of the same order as the boundary's contribution, so it
# cannot be neglected.

# %%
plain = ts.expansion(P, "x1^2", order=2, units="lattice")
corrected = ts.expansion(P, "x1^2", order=2, g="toeplitz", units="lattice")
print("F = x1^2 on the lattice:   a_0, a_1, a_2 =", np.round(plain.coefficients, 6))
print("F = x1^2 of the operators: a_0, a_1, a_2 =", np.round(corrected.coefficients, 6))

# %% [markdown]
# ## Exercise
#
# Look at `ts.toeplitz_correction("CP2", order=3, units="lattice")`, guess every $g_j$, and sum the
# series. Where does the point $m/k$ go, and which point does not move? Check with
# `ts.joint_spectrum` and `g="toeplitz"`.
#
# *Answer:* $g_j = (-3)^{j-1} (1 - 3x)$ in each coordinate, so $m_i/k$ goes to $(m_i + 1)/(k + 3)$.
# Only the centre $(1/3, 1/3)$ stays.
