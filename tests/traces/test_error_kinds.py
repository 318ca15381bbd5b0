"""A result says how sure its error is, and which of its numbers a warning is about."""

import pytest

import toricspec as ts


@pytest.mark.parametrize(
    ("f", "k", "digits", "kind", "words"),
    [
        ("x*y", 5, None, "exact", "none: the sum is exact"),
        ("1/(1+x)", 5, 20, "bound", "a proved bound"),
        ("1/(1+x)", 500, None, "estimate", "an estimate"),
        ("1/(1+x)", 10**9, None, "estimate", "an estimate"),
        ("1/(1+x)", 10**9, 20, "estimate", "an estimate"),
    ],
)
def test_the_kind_of_the_error(run_json, f, k, digits, kind, words):
    result = ts.trace("CP2", f, k, digits=digits)
    assert result.error_kind == kind
    (line,) = [line for line in repr(result).splitlines() if line.startswith("Error ")]
    assert line.endswith(words)
    options = ["--digits", digits] if digits else []
    assert (
        run_json("trace", "--polytope", "CP2", "--k", k, "--f", f, *options)["error_kind"] == kind
    )


@pytest.mark.parametrize(
    ("f", "method", "advice"),
    [
        ("cos(20pi*x)", "auto", "comes from the exact sum, and is not affected."),
        ("cos(20pi*x)/(1+x)", "auto", "comes from the direct sum, and is not affected."),
        ("cos(20pi*x)", "expansion", "Use a larger k, or the direct sum."),
    ],
)
def test_a_warning_names_the_number_that_it_doubts(f, method, advice):
    (warning,) = ts.trace("CP1", f, 10, units="lattice", method=method).warnings
    assert "the value of the expansion is not to be trusted" in warning
    assert warning.endswith(advice)


@pytest.mark.parametrize(
    ("f", "k", "is_real_in_lattice_units"),
    [
        ("sqrt(x*(1-x))", 4, True),
        ("sqrt(x - 7)", 4, False),
        ("log(x - 7)", 10**12, False),
        ("x*log(-2)", 10, False),
    ],
)
def test_a_real_function_that_turns_complex_says_so_by_every_route(f, k, is_real_in_lattice_units):
    (warning,) = [text for text in ts.trace("CP1", f, k).warnings if "F is complex" in text]
    assert ("--units lattice" in warning) == is_real_in_lattice_units


def test_so_does_its_expansion():
    assert "F is complex" in ts.expansion("CP1", "log(x - 7)").warnings[0]
    assert not ts.expansion("CP1", "i*log(x + 7)").warnings
