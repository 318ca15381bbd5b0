# %% [markdown]
# # How does a phase transition appear as k grows?
#
# In the Curie-Weiss model, each of $k$ spins is coupled to all the others. If a share $x$ of them
# points up, the magnetisation is $m = 2x - 1$ and the energy is $-k m^2/2$. There are
# $\binom{k}{kx}$ ways to do that, so the partition function is a trace over the sphere's states:
#
# $$Z = \sum_x \binom{k}{kx} e^{k \beta m^2 / 2}.$$
#
# By Stirling's formula each term is close to $e^{-kH(x)}$, and the sum gathers where $H$ is least.
# Below $\beta = 1$ that is at $m = 0$. Above it, there are two minima of equal height.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts

Z = "binomial(k, k*x) * exp(k*beta*(2*x - 1)^2/2)"


def series(beta):
    """Laplace's series, Z = exp(rate k) (c_0 + c_1/k + ...)."""
    return ts.expansion("CP1", Z, order=1, units="lattice", params={"beta": beta})


def log_z(beta, k):
    """log Z from the direct sum, also for arrays. Z itself is soon too large for a float."""
    return ts.sweep("CP1", Z, k, units="lattice", params={"beta": beta}, method="direct").log_values


print(series(2))

# %% [markdown]
# ## The finite-size correction
#
# So $\log Z = k \cdot \mathrm{rate} + \log c_0 + O(1/k)$. The rate is minus the free energy of one
# spin in the infinite system, in units of the temperature. The constant $\log c_0$ measures the
# width of the minima, and above $\beta = 1$ it includes $\log 2$ for their number. Below
# $\beta = 1$, $c_0 = 1/\sqrt{1 - \beta}$.

# %%
betas = np.concatenate([np.linspace(0.2, 0.98, 14), np.linspace(1.02, 2, 14)])
found = [series(beta) for beta in betas]
rates = np.array([own.rate for own in found])
widths = np.array([own.terms[0].coefficient for own in found])
sizes = (20, 200, 2000)
log_sums = {k: log_z(betas, k) for k in sizes}

# %% [markdown]
# ## At the transition
#
# At $\beta = 1$ the minimum is flat, $H \sim m^4$, and there is no such series. The direct sum
# still works, and visits only the peak. That is $k^{3/4}$ states wide in place of $k^{1/2}$, so
# $Z$ gains a factor $k^{1/4}$.

# %%
try:
    series(1)
except ts.RouteError as refusal:
    print(refusal)
excess = log_z(1, [10**4, 10**6]) - np.array([10**4, 10**6]) * np.log(2)
exponent = (excess[1] - excess[0]) / np.log(100)
print(f"at beta = 1, Z / 2^k grows as k^{exponent:.3f}")

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
for k, colour in zip(sizes, ["#56B4E9", "#009E73", "#0072B2"], strict=True):
    left.plot(betas, -log_sums[k] / k, ".", color=colour, label=f"k = {k}")
    right.plot(betas, log_sums[k] - k * rates, ".", color=colour, label=f"k = {k}")
left.plot(betas, -rates, color="#D55E00", label="minus the rate")
right.plot(betas[:14], np.log(widths[:14]), color="#D55E00", label=r"$\log c_0$")
right.plot(betas[14:], np.log(widths[14:]), color="#D55E00")
left.set(xlabel=r"$\beta$", ylabel=r"$-\log Z \,/\, k$", title="The free energy of one spin")
right.set(xlabel=r"$\beta$", ylabel=r"$\log Z - k \cdot$ rate", title="The finite-size correction")
left.legend(frameon=False, loc="lower left")
right.legend(frameon=False)
plt.show()

# %% [markdown]
# ## Exercise
#
# Add a field, the factor $e^{k h m}$, at $\beta = 2$ with $h = 10^{-4}$. Compare `ts.trace` with
# `method="expansion"` at $k = 1000$ and at $k = 10^6$.
#
# *Answer:* the field lowers one minimum, so the series has half the $c_0$. At $k = 1000$ the other
# minimum still counts, since $kh$ is small, and there is a warning. At $k = 10^6$ it has gone.
