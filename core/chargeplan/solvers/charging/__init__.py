"""Charging a fleet at one site, where each vehicle's duties are known.

- `yard` has the problem: the vehicles' stays, their sessions on chargers, and the meter.
- `network` sends the energy that the stays lack to the steps of time, by `max_flow`.
- `benders` finds the least bill from such flows, with a lower bound.
- `list_scheduling` decides which vehicle is on which charger when, on the line of time of `visits`.
- `operation` joins the two, and `local_search` spares moves in its answer.
- `on_arrival` is the baseline without any management.
- `pooled` bounds the cost whichever vehicle drives which duty.
"""
