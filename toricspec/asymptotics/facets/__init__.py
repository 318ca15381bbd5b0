"""The series of phi times powers and logarithms of the distances l_r to the facets.

Where the facets meet transversally, the rules of the half-line multiply:

    sum F ~ k^n integral of phi prod_r D_r(l_r),
    D(l) = l^alpha + sum_j (-1)^j zeta(-alpha - j, s) delta^(j)(l) / (j! k^(alpha + j + 1)),

for states at l = (s + 0, 1, ...)/k. A logarithm is a derivative in alpha. The derivatives of delta
are the residues of l^beta at beta = -1 - j, which is how they are computed. The polytope is cut
into one cube for each vertex, in which l_i = u_i w_i(u) with w_i > 0. A residue is then the
coefficient of u_i^j, with a factor w_i^(-1-j), and what is left is an ordinary integral.
"""
