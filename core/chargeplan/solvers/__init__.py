"""Methods that belong to no one study.

`lp` builds linear and integer programmes and solves them on OR-Tools, and `structured` has our own methods for those
over a day of time steps. `jit` compiles tight loops. `clustering` is k-means, and `mds` multidimensional scaling.
`charging` finds the least bill of a fleet that charges at one site.
"""
