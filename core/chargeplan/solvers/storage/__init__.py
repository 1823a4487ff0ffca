"""Solar panels and a stationary battery behind a meter.

- `rows` states them as rows of a linear programme, for a model that holds other things too.
- `meter` is the problem of one site's year, with a load that is given.
- `dispatch` runs a battery of a given size through that year by dynamic programming, with its dual prices.
- `sizing` finds the best sizes from such runs, by Benders' decomposition.
"""
