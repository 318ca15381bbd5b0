# %% [markdown]
# # When does a quantum partition function become classical?
#
# On $\mathbb{CP}^2$ take the Hamiltonian $H = x_1 + 2x_2$. It describes $k$ bosons that share three
# modes of energies $0$, $1/k$ and $2/k$. At the inverse temperature $\beta$, its partition function
# is
#
# $$Z_k(\beta) = \operatorname{Tr} e^{-\beta H} \sim k^2 \int_P e^{-\beta H} +
# \frac{k}{2} \int_{\partial P}^{\star} e^{-\beta H} + \dots,
# \qquad \int_P e^{-\beta H} = \frac{(1 - e^{-\beta})^2}{2\beta^2}.$$
#
# The first term is the classical partition function. For an exponential, the sum also has a closed
# form with one term for each vertex of $P$, whatever the level. Here it is at $\beta = 3$ and
# $k = 10$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import sympy

import toricspec as ts

boltzmann = "exp(-beta*(x1 + 2*x2))"
Z = ts.trace("CP2", boltzmann, k=10, params={"beta": 3}, units="lattice")
print(f"Z = {Z.value:.10f}, of which the classical term is {Z.coefficients[0] * 10**2:.10f}")
Z.exact  # noqa: B018

# %% [markdown]
# The classical term is good while the thermal energy $1/\beta$ is far above the spacing $1/k$ of
# the energies. In the cold, only the ground state is left: $Z_k$ tends to 1, while the classical
# value falls to 0. `sweep` takes arrays of levels and of parameters, which broadcast as in NumPy.

# %%
betas = np.geomspace(0.1, 300, 40)
classical = np.expm1(-betas) ** 2 / (2 * betas**2)
scan = ts.sweep("CP2", boltzmann, k=[[8], [40]], params={"beta": betas}, units="lattice")
quantum = dict(zip((8, 40), scan.values, strict=True))

# %% [markdown]
# ## The specific heat
#
# `formula` leaves $k$ free, and every parameter that has no value. Here the terms of the three
# vertices add up to a Gaussian binomial coefficient. At $\beta = 0$ it is $0/0$, and its limit is
# the number of states.

# %%
partition = ts.formula("CP2", boltzmann, params={"beta": None}, units="lattice")
print(f"Z = {partition}")

# %% [markdown]
# It is a SymPy expression, so the specific heat $C = \beta^2 \, \partial_\beta^2 \log Z_k$ is one
# line. For $1 \ll \beta \ll k$ it is near 2, the classical value for two oscillators. Beyond
# $\beta \approx k$ they freeze out.

# %%
beta, level = sympy.symbols("beta k")
specific_heat = sympy.lambdify((beta, level), beta**2 * sympy.log(partition).diff(beta, 2))
print(f"C = {specific_heat(10, 40):.6f} at beta = 10 and k = 40")

# %% [markdown]
# ## The Weyl law
#
# $Z_k$ is the Laplace transform of the density of states. So the number $N(E)$ of energies up to
# $E$ is, to leading order, a volume too:
#
# $$N(E) \approx k^2 \operatorname{area}\{x \in P : H(x) \le E\}.$$
#
# The area is $E^2/4$ up to $E = 1$, where the line $H = E$ passes a vertex, and $1/2 - (2 - E)^2/4$
# from there on.

# %%
energies = {k: np.sort(ts.joint_spectrum("CP2", k, units="lattice") @ [1, 2]) for k in (8, 40, 200)}
below = {k: int((values < 1 + 1e-9).sum()) for k, values in energies.items()}
for k, count in below.items():
    print(f"k = {k:>3}: N(1) = {count:>5}, which is {count / (k**2 / 4):.3f} times the Weyl law")

# %%
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 4.2), layout="constrained")
for k, colour in [(8, "#D55E00"), (40, "#0072B2")]:
    left.loglog(betas, quantum[k] / k**2, color=colour, label=f"$k = {k}$")
    middle.semilogx(betas, specific_heat(betas, k), color=colour, label=f"$k = {k}$")
    right.step(
        energies[k],
        np.arange(1, len(energies[k]) + 1) / k**2,
        where="post",
        color=colour,
        label=f"$k = {k}$",
    )
E = np.linspace(0, 2, 201)
left.loglog(betas, classical, "k:", label="classical")
middle.semilogx(betas, 2 - betas**2 / (2 * np.sinh(betas / 2) ** 2), "k:", label="classical")
right.plot(E, np.where(E <= 1, E**2 / 4, 1 / 2 - (2 - E) ** 2 / 4), "k:", label="Weyl law")
left.set(
    xlabel=r"inverse temperature $\beta$", ylabel="$Z_k / k^2$", title="The partition function"
)
middle.set(xlabel=r"inverse temperature $\beta$", ylabel="$C$", title="The specific heat")
right.set(xlabel="energy $E$", ylabel="$N(E) / k^2$", title="The number of states up to an energy")
left.legend()
middle.legend()
right.legend()
plt.show()

# %% [markdown]
# ## Exercise
#
# $N(E)$ is the trace of a step, which is not smooth. Find $N(1)$ exactly by counting the integer
# points with $m_1 + 2m_2 \le k$, and check it at $k = 20$ and $21$ with the direct sum of
# `"step(1 - x1 - 2*x2)"` in lattice units. Can it have an expansion in powers of $k$ to all orders?
#
# *Answer:* 121 and 132. It is $k^2/4 + k + 1$ for even $k$ but $k^2/4 + k + 3/4$ for odd $k$, so no
# constant $a_2$ fits both.
