# %% [markdown]
# # What does a spectrum know about the classical motion?
#
# In the Lipkin-Meshkov-Glick model, $k$ spins one half attract each other along one axis, in a
# field $h$ along another. Their symmetric states are those of the sphere at level $k$, and
#
# $$H = -\frac{2}{k} J_x^2 - 2h J_z + \frac12$$
#
# is the normal-ordered operator of the symbol $-\frac{k-1}{2} X^2 - hkZ$. We divide it by $k$, to
# get the energy of one spin, which tends to $f = -X^2/2 - hZ$.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import expm_multiply

import toricspec as ts
from toricspec import plots

k, h = 200, 0.5
symbol, params = "-(1 - 1/k)*X^2/2 - h*Z", {"h": h}
H = ts.toeplitz("CP1", symbol, k, params=params, ordering="normal")
energies, states = ts.eigenstates(H)
print("lowest levels:", energies[:6].round(6))

# %% [markdown]
# ## The levels
#
# For $h < 1$ the function $f$ has two wells, at $Z = h$ and $X = \pm\sqrt{1 - h^2}$, where it is
# $-(1 + h^2)/2$. Between them is a saddle at the north pole, with $f = -h$. Below the saddle each
# energy has two orbits, one in each well, so the levels come in pairs. Only tunnelling splits them.
#
# The density of states is the period of the orbit. An orbit near the saddle takes very long, so the
# levels crowd there: the density has a logarithmic peak.

# %%
spacings = energies[2:] - energies[:-2]  # between levels of one parity
crowded = 1 + spacings.argmin()
print(f"the levels are closest at {energies[crowded]:.3f}, and the saddle is at {-h}")

# %% [markdown]
# ## The motion
#
# A coherent state is as near to one point as a state can be. Put one on the saddle, and let SciPy
# apply $e^{-itkH}$. A classical spin would stay there. The state has a width of $\sqrt\hbar$, and
# slides off along the separatrix to both sides, in a time that grows only like $\log k$.

# %%
start = ts.coherent_state("CP1", k, x=1, theta=0)
path = expm_multiply(-1j * k * H, start, start=0, stop=3, num=4)
Z = ts.toeplitz("CP1", "Z", k, ordering="normal")
heights = [np.vdot(state, Z @ state).real for state in path]
print("<Z> at t = 0, 1, 2, 3:", np.round(heights, 3))

# %% [markdown]
# ## The states
#
# The Husimi function is the density of a state on the sphere. These maps show the whole sphere,
# with the north pole as the upper edge. An eigenstate lies along the orbits of its energy.

# %%
figure, axes = plt.subplots(2, 2, figsize=(12, 9.5), layout="constrained")
axes[0, 0].stairs(*np.histogram(energies, 28, density=True), fill=True, alpha=0.3, label="levels")
axes[0, 0].plot(energies[1:-1], 2 / (k + 1) / spacings, ".", label="from their spacings")
axes[0, 0].axvline(-h, color="grey", linestyle="--", label="the saddle")
axes[0, 0].set(title="The density of states", xlabel="energy of one spin", ylabel="density")
axes[0, 0].legend()
pictures = [
    (states[:, 14], energies[14], "Eigenstate 14, in both wells"),
    (states[:, 120], energies[120], "Eigenstate 120, above the saddle"),
    (path[-1], -h, "The state that left the saddle, at t = 3"),
]
for ax, (state, energy, title) in zip(axes.flat[1:], pictures, strict=True):
    plots.husimi("CP1", k, state, symbol=symbol, params=params, energy=energy, ax=ax)
    ax.set_title(title)
plt.show()

# %% [markdown]
# ## Exercise
#
# Raise the field to $h = 2$. Where is the least value of $f$ now, and are the levels still paired?
# Find the gap of $kH$ above its ground state.
#
# *Answer:* the wells have merged at the north pole, and the pairs are gone. The gap tends to the
# frequency of small oscillations there, $2\sqrt{h(h-1)} = 2.83$.
