import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import toricspec as ts


def test_closed_forms():
    series = ts.expansion("CP2", "1/(1+x1+x2)", units="lattice", exact=True)
    assert series.exact == tuple(
        map(sympy.sympify, ["1 - log(2)", "1/4 + log(2)", "11/16", "1/16", "1/128"])
    )
    assert r"\left(1 - \log{\left(2 \right)}\right)\,k^{2} + " in series.latex()
    assert series.latex().endswith(r"\frac{1}{128}\,k^{-2} + \mathcal{O}(k^{-3})")
    assert not series.warnings


@pytest.mark.slow
def test_integrals_that_sympy_cannot_do_stay_numerical():
    series = ts.expansion(
        "CP1", "exp(sin(x^2))", order=1, units="lattice", exact=True, time_limit=15
    )
    assert series.exact == (None, sympy.sympify("1/2 + exp(sin(1))/2"))
    assert "a_0 stayed numerical" in series.warnings[0]


def test_a_time_limit_that_is_too_short_leaves_all_numerical():
    series = ts.expansion("CP1", "1/(1+x)", order=1, exact=True, time_limit=0.01)
    assert series.exact == (None, None)
    assert "a_0, a_1 stayed numerical" in series.warnings[0]


def test_a_wrong_closed_form_is_not_believed():
    from flint import acb, arb

    from toricspec.asymptotics.closed_forms import confirms

    numerical = acb(arb(math.log(2), 1e-15))
    assert confirms(numerical, sympy.log(2))
    assert not any(
        confirms(numerical, wrong)
        for wrong in (sympy.log(-2), sympy.log(2) + 1e-12, sympy.nan, sympy.Symbol("t"))
    )


@pytest.mark.skipif(os.name == "nt", reason="needs a shell")
@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("kill -9 $$", "was ended by signal 9"),
        ("echo MemoryError >&2; exit 1", "stopped with exit code 1 (MemoryError)"),
        ("exit 0", "stopped with exit code 0"),
        (None, "could not start"),
    ],
)
def test_a_process_that_dies_is_no_time_out(script, cause, tmp_path, monkeypatch):
    python = tmp_path / "python"
    if script:
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    (warning,) = ts.expansion("CP1", "1/(1+x)", order=1, exact=True).warnings
    assert cause in warning
    assert "seconds" not in warning


@pytest.mark.slow
def test_the_process_is_not_misled_by_its_surroundings(tmp_path):
    site, start = tmp_path / "site", tmp_path / "start"
    shutil.copytree(Path(ts.__file__).parent, site / "toricspec")
    (site / "fractions.py").write_text("raise ImportError('an old backport')")
    start.mkdir()
    (start / "sitecustomize.py").write_text("print('Welcome')")
    script = (
        "import sys, sysconfig; "
        f"sys.path.insert(sys.path.index(sysconfig.get_path('purelib')), {str(site)!r}); "
        "import toricspec as ts; "
        "print(ts.expansion('CP1', '1/(1+x)', order=1, units='lattice', exact=True).exact)"
    )
    environment = os.environ | {"PYTHONPATH": str(start)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.split(None, 1)[1].strip() == b"(log(2), 3/4)"
