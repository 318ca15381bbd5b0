"""Draw the figure of every lesson into this folder: python examples/figures/draw.py"""

import runpy
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt

HERE = Path(__file__).parent

plt.switch_backend("agg")
for script in sorted(HERE.parent.glob("*.py")):
    plt.show = partial(plt.savefig, HERE / f"{script.stem}.png", dpi=70, bbox_inches="tight")
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
