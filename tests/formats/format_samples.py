"""One polytope and one spectrum, in the many ways that files hold them."""

from toricspec.formats.source import polytope

TRAPEZOID = polytope([(0, 0), (2, 0), (1, 1), (0, 1)])
FACETS = "0 1 0\n0 0 1\n1 0 -1\n2 -1 -1\n"
CONSTANT_LAST = "1 0 0\n0 1 0\n0 -1 1\n-1 -1 2\n"

# Each of these is the trapezoid.
SAMPLES = {
    "json": [
        '{"vertices": [[0, 0], [2, 0], [1, 1], [0, 1]], "comment": "café"}',
        '{"Inequalities": [[0, 1, 0], [0, 0, 1.0], ["1/2", 0, -0.5], [2e0, -1, -1]], '
        '"vertices": null}',
        '{"VERTICES": [[0,0],[2,0],[1,1],[0,1],[1,0]], '
        '"INEQUALITIES": [[0,1,0],[0,0,1],[1,0,-1],[2,-1,-1]]}',
        '{"polytopes": [{"vertices": [[0, 0], [2, 0], [1, 1], [0, 1]]}]}',
        "[[0, 0], [2, 0], [1, 1], [0, 1]]",
        '```json\n// F1\n{"vertices": [[0, 0], [2, 0], [1, 1], [0, 1]]}\n```\n',
    ],
    "latte": [
        "4 3\n" + FACETS,
        "A trapezoid\n\n4 3 # sizes\n" + FACETS,
        "2 3\n1 0 -1\n2 -1 -1\nnonnegative 2 1 2\n",
    ],
    "cdd": [
        "trapezoid\n* a comment\nH-representation\nbegin\n4 3 integer\n"
        + FACETS
        + "end\nincidence\n",
        "V-representation\nbegin\n***** 3 rational\n1 0 0\n1 4/2 0\n1 1\n 1\n2 0 2\nend\n"
        "*Totals: vertices=4\n",
        "nonnegative\nbegin\n2 3 real\n1. 0 -1.0\n2e0 -1 -1\nend\n",
    ],
    "normaliz": [
        "amb_space 2\ninhom_inequalities 4\n" + CONSTANT_LAST + "EhrhartSeries\n",
        "/* two\nlines */ amb_space 3\ninequalities 4\n"
        + CONSTANT_LAST
        + "grading\nunit_vector 3\n",
        "amb_space 3\ninequalities 4\n" + FACETS + "dehomogenization\n1 0 0\n",
        "amb_space 3\npolytope 4\n0 0\n2 0\n1 1\n0 1\nnr_coeff_quasipol 2\n",
        "amb_space 3\npolytope transpose 4\n0 2 1 0\n0 0 1 1\n",
        "amb_space 2\nvertices 4\n0 0 1\n4 0 2\n0.5 1/2 0.5\n0 1 1\npolynomial x[1]*x[2];\n",
        "amb_space auto\nvertices [[0,0,1],[2,0,1],\n[1,1,1],[0,1,1]]\n",
        "amb_space 3\ncone 4 sparse\n3:1;\n1:2 3:1;\n1:1 2:1 3:1;\n2:1 3:1;\ngrading sparse 3:1;\n",
        "amb_space 2\nconstraints 2\n0 1 <= 1\n-1 -1 >= -2\nnonnegative\n",
        "amb_space 2\nconstraints 2 symbolic\n1/2x[2] <= 1/2;\nx[1] + 1 <= 3 - x[2];\nsigns 1 1\n",
    ],
    "palp": [
        "4 2\n0 0\n2 0\n1 1\n0 1\n",
        "2 4\n0 2 1 0\n0 0 1 1\n",
        "Search result:\n2 4  M:5 4 F:4\n 0 2 1 0\n 0 0 1 1\n#NF: 1\n",
    ],
    "polymake": [
        '{"_type": "polytope::Polytope<Rational>", '
        '"POINTS": [["1","0","0"],["1/2","1","0"],[1,1,1],[1,0,1]]}',
        '{"FACETS": [{"1": "1"}, {"2": "1"}, {"0": "1", "2": "-1"}, ["2", "-1", "-1"], '
        '{"cols": 3}]}',
        '{"_ns": {}, "data": [{"INEQUALITIES": [[1,0,0],[0,1,0],[0,0,1],[1,0,-1],[2,-1,-1]], '
        '"EQUATIONS": []}]}',
    ],
    "csv": [
        "0,0\n2,0\n1,1\n0,1\n",
        "2 0\n0 0\n1 1\n0 1\n",
        "1 1\n2 0\n0 0\n0 1\n",
        "# x y\n0.000e+00 0.000e+00\n2.000e+00 0.000e+00\n"
        "1.000e+00 1.000e+00\n0.000e+00 1.000e+00\n",
        "Trapèze de 2024,\n,\nX,Y\n0, 0\n\n2, 0\n1, 1 # top\n−0, 1\n,\n",
        "sep=;\nx1;x2\n0,0;0,0\n2,0;0,0\n1,0;1,0\n0,0;1,0\n",
        '"0,0","0,0"\n"2,0","0,0"\n"1,0","1,0"\n"0,0","1,0"\n',
        "name\ty\tx\nvertex 1\t0\t0\nvertex 2\t0\t2\nvertex 3\t1\t1\nvertex 4\t1\t0\n",
        "A,0,0\nB,2,0\nC,1,1\nD,0,1\n",
        ",0,1\n0,0,0\n1,2,0\n2,1,1\n3,0,1\n",
        "vertex list\n0 0\n2 0\n1 1\n0 1\n",
        "0,0,origin\n2,0\n1,1\n0,1\n",
        "id,x,y\n7,0,0\n3,2,0\n9,1,1\n4,0,1\n",
        '"x" "y"\n"1" 0 0\n"2" 2 0\n"3" 1 1\n"4" 0 1\n',
        "1,0,0\n2,2,0\n3,1,1\n4,0,1\n",
        "| x | y |\n|---|---|\n| 0 | 0 |\n| 2 | 0 |\n| 1 | 1 |\n| 0 | 1 |\n",
    ],
    "inline": ["(0, 0)\n(2, 0)\n(1, 1)\n(0, 1)\n", "# F1\nx >= 0\n0 <= y <= 1\nx + y <= 2\n"],
}
ALL = [(format, text) for format, texts in SAMPLES.items() for text in texts]

SPECTRUM = [[0, 0], [0, 3.25], [-0.5, 0]]

# Each of these is that spectrum.
SPECTRUM_SAMPLES = [
    "x1,x2\n0.0,0.0\n0.0,3.25\n-0.5,0.0\n",
    "0 0\n0 13/4\n-5e-1 0",
    "Joint spectrum\nk,2\n\nT1,T2\n0,0\n0,3.25\n\n-.5,0\n",
    "Spektrum für k = 2;\r\nx;y\r\n0;0\r\n0;3,25\r\n−0,5;0\r\n;\r\n",
    "0,0 0,0\n0,0 3,25\n-0,5 0,0\n",
    ",x1,x2\n0,0,0\n1,0,3.25\n2,-0.5,0\n",
    "0,1\n0.0,0.0\n0.0,3.25\n-0.5,0.0\n",
    "1\t0\t0\n2\t0\t3.25\n3\t-0.5\t0\n",
    "# x2 x1\n0 0\n3.25 0\n0 -0.5\n",
    "x1,x2,state\n0,0,ground\n0,3.25,\n-0.5,0,low\n",
    '{"k": 2, "Points": [[0, 0], [0, 3.25], ["-1/2", 0]]}',
    "[[0, 0], [0, 3.25], [-0.5, 0]]",
]
