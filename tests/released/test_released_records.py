"""Commands print what the release printed. TORICSPEC_STRICT_RECORDS=1 compares byte for byte."""

import os
import shlex
import subprocess
import sys

import pytest
from released_command import RECORDS, Output, read_command, read_output, record_paths, run_command
from released_comparison import differences


def assert_as_recorded(path, found):
    recorded = read_output(path)
    if os.environ.get("TORICSPEC_STRICT_RECORDS") == "1":
        assert found.stderr == recorded.stderr
        assert found.stdout == recorded.stdout
        assert found.code == recorded.code
    else:
        assert differences(read_command(path), recorded, found) == []


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[pytest.mark.slow] * (path.parent.name == "slow"))
        for path in record_paths()
    ],
)
def test_a_command_prints_its_record(path):
    assert_as_recorded(path, run_command(read_command(path)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trace_aliased", "refuse_not_smooth"])
def test_a_process_of_its_own_prints_the_same(name):
    path = RECORDS / f"{name}.txt"
    command = [sys.executable, "-m", "toricspec", *shlex.split(read_command(path))]
    done = subprocess.run(command, capture_output=True, text=True)
    assert_as_recorded(path, Output(done.returncode, done.stdout, done.stderr))


def test_every_command_has_records():
    commands = {read_command(path).split()[0] for path in record_paths()}
    assert commands >= {
        "trace", "dim", "expand", "converge", "spectrum", "toeplitz", "recover", "polytope",
    }  # fmt: skip


def differences_after_edit(name, old, new):
    path = RECORDS / f"{name}.txt"
    code, stdout, stderr = recorded = read_output(path)
    edited = Output(code, stdout.replace(old, new), stderr.replace(old, new))
    assert edited != recorded
    return differences(read_command(path), recorded, edited)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("trace_count", "+- 1.2e-12", "+- 2e-12"),
        ("trace_count", "1326                 0", "1326          -2.3e-13"),
        ("trace_max_points", "59978.03377219", "59978.0337722"),
        ("trace_parameter_json", "1107.872802698903", "1107.8728026989033"),
        ("trace_parameter_json", "-7.57479722726935e-06", "-7.574797e-06"),
        ("trace_parameter_json", '"k": 40,', '"k": 40, "new": 1,'),
        ("expand_near_pole", "2.1819046272805044e-15", "3.4e-15"),
        ("recover_text", "2.8e-15", "0"),
    ],
)
def test_the_comparison_allows_rounding_and_new_keys(name, old, new):
    assert differences_after_edit(name, old, new) == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("trace_count", "exact sum", "direct sum"),
        ("trace_count", "+- 1.2e-12", "+- 0"),
        ("trace_count", "+- 1.2e-12", "+- 1.2e-10"),
        ("trace_count", "1326                 0", "1326              1e-7"),
        ("trace_count", "0.5 ", "0.6 "),
        ("trace_count", "Level      k", "Level    k"),
        ("trace_rational", "+- 0.0026", "+- 0.0052"),
        ("trace_rational", "814.978160690022", "814.9781608"),
        ("trace_digits", "796772249", "796782249"),
        ("trace_expansion_huge_level", "0.10967169", "0.10967179"),
        ("trace_parameter_json", "1107.872802698903", "1107.87280271"),
        ("trace_parameter_json", "-7.57479722726935e-06", "7.57479722726935e-06"),
        ("trace_parameter_json", '"method"', '"route"'),
        ("trace_parameter_json", '"skipped": {', '"skipped": {"direct": "", '),
        ("trace_turns_complex", "warning: F is", "note: F is"),
        ("dim_huge_level", "00001\n", "00002\n"),
        ("converge_digits_csv", "5.47914782680176e-17", "5.4791e-17"),
        ("toeplitz_narrow_peak", "3.640398454782798\n", ""),
        ("refuse_pole", "0.123", "0.132"),
    ],
)
def test_the_comparison_notices_other_changes(name, old, new):
    assert differences_after_edit(name, old, new) != []
