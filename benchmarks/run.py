"""Measure toricspec beside its peers, check the answers, and print docs/performance.md's tables.

    python benchmarks/run.py [exact] [rational] [vertices] [direct] [memory] [expansion] [growth]
    [singular] [scans] [startup] [toeplitz] [spins] [recovery]

With no names it runs all, which takes over half an hour on an idle Linux machine with gcc.
The peers are installed into benchmarks/.peers on first use, unless TORICSPEC_PEERS names a Python
that has them.
"""

import sys

import exact_sums
import measure
import rational_sums
import recovery
import scans
import singular_sums
import smooth_sums
import spins
import toeplitz

SECTIONS = {
    "exact": exact_sums.against_peers,
    "rational": rational_sums.against_peers,
    "vertices": exact_sums.from_vertices,
    "direct": smooth_sums.direct,
    "memory": smooth_sums.memory,
    "expansion": smooth_sums.expansion,
    "growth": smooth_sums.growth,
    "singular": singular_sums.main,
    "scans": scans.main,
    "startup": measure.startup,
    "toeplitz": toeplitz.main,
    "spins": spins.main,
    "recovery": recovery.main,
}


def main() -> None:
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(__doc__)
    print(measure.hardware())
    for name in names:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()


if __name__ == "__main__":
    main()
