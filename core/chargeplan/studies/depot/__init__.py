"""Depots: the vehicles, chargers, charging and connection of a fleet that sleeps at one site.

It follows no single paper. Vehicles are scheduled first, and their charging then.

- `data` lays the `work` on the `plan_days`; a `timetable` also gets its depot and deadheads.
- `model`: a `rota` is a `fleet` with its tasks, the `site` is the meter over a `year`, and a `design` has chargers too.
- `solve.planning` runs the rest: `rotas` with `vehicle_scheduling`, `conversion` where the site is too small, and
  `charger_search` on `solvers.charging`. Then come the `bound`, the `disruptions` and a roll-out's `stages`.
"""
