# %% [markdown]
# # What does each face of the polytope contribute?
#
# Each coefficient of $\operatorname{Tr} F \sim \sum_q a_q k^{n-q}$ is a sum of integrals over the
# faces $E$ of $P$:
#
# $$a_q = \sum_{E} \int_E^{\star} R_q(E, F).$$
#
# The star means that a lattice cell of $E$ has volume 1. On a face of codimension $m$, $R_q$ is a
# differential operator of degree $q - m$ in the directions normal to the face, so the face is
# silent until $q = m$.
#
# For $F = 1$ on the triangle, a point inside counts 1 and a point on an edge $1/2$. The three
# vertices share the constant term of $\dim \mathcal{H}_k = \frac12 k^2 + \frac32 k + 1$, but not
# equally: the sharp corners get more.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts

triangle = ts.expansion("CP2", 1)
for share in triangle.faces:
    print(f"{share.face!s:<20} a_0, a_1, a_2 = {share.coefficients}")

# %% [markdown]
# An operator depends only on the inward normals of the facets that meet in the face. Here are $R_2$
# of the slanted edge, and $R_4$ of the vertex $(1, 0)$.

# %%
ts.face_operator([(-1, -1)], q=2)

# %%
ts.face_operator([(0, 1), (-1, -1)], q=4)

# %% [markdown]
# ## Dimension 4
#
# Le Floch and Pelayo construct these operators up to dimension 3. Berline and Vergne's local
# formula gives them in every dimension. On the simplex of $\mathbb{CP}^4$, with its 31 faces, we
# take $F = 720\, x_1 x_2$, whose trace is
#
# $$\frac{720}{k^2} \binom{k+4}{6} = k^4 + 9k^3 + 25k^2 + 15k - 26 - \frac{24}{k},$$
#
# and add up the shares of the faces of each codimension.

# %%
series = ts.expansion("CP4", "720 x1 x2", order=5, units="lattice")
shares = np.zeros((5, 6))
for share in series.faces:
    shares[share.codimension] += share.coefficients
print("CP4: the shares add up to", shares.sum(axis=0).round(10))

weights = [ts.face_operator(vertex, q=4)(1) for vertex in ts.polytope("CP4").faces(codimension=4)]
print("CP4: the weights R_4 of the vertices are", weights)

# %% [markdown]
# Each column of the figure adds up to one coefficient. The blank cells are those with $q < m$.

# %%
m, q = np.indices(shares.shape)
figure, ax = plt.subplots(figsize=(8, 4.4), layout="constrained")
image = ax.imshow(np.ma.masked_where(q < m, shares), cmap="RdBu", vmin=-60, vmax=60, aspect="auto")
for row, column in np.argwhere(q >= m):
    ax.text(column, row, f"{round(shares[row, column], 10) + 0:.4g}", ha="center", va="center")
ax.set_xticks(range(6), [f"$a_{j} = {a}$" for j, a in enumerate(series.exact)])
ax.set_yticks(
    range(5), ["interior, 0", "5 facets, 1", "10 triangles, 2", "10 edges, 3", "5 vertices, 4"]
)
ax.set(
    xlabel="coefficient $a_q$",
    ylabel="faces, and their codimension $m$",
    title="CP4: $F = 720\\,x_1 x_2$",
)
figure.colorbar(image, label="share of $a_q$")
plt.show()

# %% [markdown]
# ## Exercise
#
# At a vertex of a polygon with primitive edge vectors $w_1$ and $w_2$, the paper finds
# $R_2 = \frac14 + \frac{1}{12} \langle w_1, w_2 \rangle \left(|w_1|^{-2} + |w_2|^{-2}\right)$. Work
# out the four weights of `"Hirzebruch(1)"`, and check them with
# `ts.expansion("Hirzebruch(1)", 1).faces`.
#
# *Answer:* $1/4$ at $(0,0)$ and at $(0,1)$, $1/8$ at $(1,1)$, and $3/8$ at $(2,0)$. They add up to
# 1.
