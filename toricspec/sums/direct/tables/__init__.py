"""Direct sums for any values of the parameters, from a table of what no parameter touches.

Every term gets a running bound on its error. Where that cannot be trusted the error is infinite,
and the caller sums F again with the values put in, which is exact on jumps and finds limits.
"""
