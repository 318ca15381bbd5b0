import pytest

from toricspec.integration.rules import gauss_rule


@pytest.mark.parametrize(("size", "power"), [(1, 0), (3, 0), (4, 2), (6, 5)])
def test_a_gauss_rule_is_exact_to_its_degree_and_no_further(size, power):
    nodes, weights = gauss_rule(size, power)
    errors = [abs(weights @ nodes**d * (d + power + 1) - 1) for d in range(2 * size + 1)]
    assert max(errors[:-1]) < 2e-15 < 1e-10 < errors[-1]
