"""Print what the package and its tests require, each pinned to the lowest version it allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["dask"], *extras["test"]]:
    if requirement.startswith(f"{project['name']}["):
        continue
    bound = re.fullmatch(r"([\w.\[\]-]+)>=([\d.]+)", requirement)
    if bound is None:
        sys.exit(f"'{requirement}' has no plain lower bound. Write it as name>=version.")
    print(f"{bound[1]}=={bound[2]}")
