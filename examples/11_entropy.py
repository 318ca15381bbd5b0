# %% [markdown]
# # Where does the log k in an entropy come from?
#
# The function $F(x) = -x \log x$ is finite on the sphere's interval $[0, 1]$, but its slope is
# infinite at $x = 0$. The Euler-MacLaurin formula needs that slope: its third term is
# $\frac{1}{12k}(F'(1) - F'(0))$. So the formula fails, and the series is of another kind.

# %%
import matplotlib.pyplot as plt
import numpy as np

import toricspec as ts
from toricspec import plots

entropy = ts.expansion("CP1", "-x*log(x)", order=2, units="lattice")
print(entropy)

# %% [markdown]
# ## The lattice cuts the slope off
#
# The sum never sees $x = 0$ from closer than the first state, at $x = 1/k$. There the slope is
# about $\log k$. Put that in place of $F'(0)$, and you have the term $-\frac{\log k}{12 k}$.
#
# To be exact, a power $x^\alpha$ adds the term $\zeta(-\alpha)\, k^{-\alpha}$, where $\zeta$ is
# Riemann's function. Since $x \log x$ is the derivative of $x^\alpha$ in $\alpha$ at $\alpha = 1$,
# the derivative of $k^{-\alpha}$ brings down $\log k$, with the factor $\zeta(-1) = -\frac1{12}$.

# %%
for alpha in (0.5, 0.9, 0.99):
    terms = ts.expansion("CP1", "x^alpha", order=2, units="lattice", params={"alpha": alpha}).terms
    print(f"x^{alpha}:", ", ".join(f"{t.coefficient:.4f} k^({t.power})" for t in terms[2:]))

# %% [markdown]
# As $\alpha$ nears 1, those two terms nearly cancel, and what is left of them is the logarithm.
#
# ## Beside the direct sums
#
# We take the classical term $k/4$ from the sum, and multiply by $k$. Against $\log k$ that must
# be a straight line of slope $-\frac1{12}$. On $\mathbb{CP}^2$, the entropy of the three
# probabilities has a logarithm from each of the three edges.

# %%
levels = np.unique(np.geomspace(2, 10_000, 16).astype(int))
direct = np.array([ts.direct_sum("CP1", "-x*log(x)", k, units="lattice") for k in levels])
left_over = levels * (direct - levels / 4)
slope = np.polyfit(np.log(levels[-8:]), left_over[-8:], 1)[0]
print(f"the fitted slope is {slope:.6f}")

mixing = "-x*log(x) - y*log(y) - (1-x-y)*log(1-x-y)"
rates = ts.converge("CP2", mixing, [10, 20, 40, 80, 160, 320], order=3, units="lattice")

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
series = levels * (entropy(levels) - levels / 4)
left.plot(levels, series, color="#D55E00", label="expansion to order 2")
left.plot(levels, left_over, "o", color="#0072B2", label="direct sum")
left.set(
    xscale="log",
    xlabel="level $k$",
    ylabel=r"$k\,(\mathrm{Tr}\,F - k/4)$",
    title=r"$-x \log x$ on the sphere",
)
left.legend(frameon=False)
plots.remainders(rates, ax=right)
plt.show()

# %% [markdown]
# ## Exercise
#
# With half-forms the states lie at $x = (j + \frac12)/k$. What becomes of the coefficient of
# $\log k / k$? Check with `half_form=True`.
#
# *Answer:* $\zeta(-1)$ becomes $\zeta(-1, \frac12) = \frac1{24}$, so the term is
# $+\log k / (24 k)$.
