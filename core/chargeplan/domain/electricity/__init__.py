"""What electricity costs and emits.

- A tariff: its `tariff` keys, full `rates`, `holidays` and `eligibility`.
- To plan with: energy `prices` and `demand_periods`.
- The bill: a `load`, its `usage` and their `billing`. `site_bill` makes a year from the days of a charging log.
- `connection` has what to ask the utility for at each site, and `carbon` the grid regions.
"""
