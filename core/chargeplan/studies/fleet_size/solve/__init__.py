"""The algorithms, in the order in which they run.

Without a limit on range: `unlimited_range` finds the minimum fleet with `maximum_matching` (by push-relabel) and
shortens its deadheads with `deadhead_reduction` and then `auction`, whose bidders keep `shortlists`. For an electric
fleet, `electric_plan` alternates between `kmeans_siting` and `electric_duties`, which uses `charging_insertion` and
`overnight`. Then `staggering` times the stops, by the rule that `tariff_staggering` finds cheapest, and `lower_bound`
says how far the fleet can be from the smallest.
"""
