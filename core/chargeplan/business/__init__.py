"""The business case that all studies share.

- `assumptions` is the one set of prices and lives that fills every study's keys, with the `presets` and their sources.
- `accounts` is what a study hands over: what its plan buys, and what a year of running it costs.
- `grid_connection` adds the upgrade of each site to them.
- `handoff` is what a planner hands to the simulation, with its prices.
- `cash_flow` turns that into payments by year, and has the measures of investment appraisal.
- `alternatives` are an electric fleet and the same work on fuel. `fleet_case` reports them, with their `sensitivity`.
- `rollout` builds a fleet's plan in stages, by yearly shares or within a budget, and gives the cash flow of that.
- `site_case` finds the price at which a charging site recovers its costs.
"""
