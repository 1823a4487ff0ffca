"""Our own LP methods, which exploit that a model is a chain of time steps.

`interior_point` factorises by `frontal`, whose loops are in `frontal_kernels`. `first_order` is restarted PDHG,
and `circulation_bound` proves a bound from its duals. `sparse_rows` has the matrix products of their loops.
"""
