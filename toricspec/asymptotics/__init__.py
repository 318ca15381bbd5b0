"""The Euler-MacLaurin expansion: face operators, quadrature and error estimates."""
