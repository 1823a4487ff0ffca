"""Fleet sizing: how many electric vehicles serve a day of trips, and where they charge.

The study follows chapter 5 of Zeng's dissertation, which adds range and charging to the minimum fleet problem of
Vazifeh et al. (2018): a minimum path cover of the vehicle-shareability network. `study.size_fleet` runs all steps.

in the chapter                       here                                       departure
-----------------------------------  -----------------------------------------  -----------------------------------
5.3.3, vehicle-shareability network  model.shareability_network.has_edge        no edge is stored
5.3.3, minimum path cover            solve.maximum_matching.minimum_path_cover  push-relabel, not Hopcroft-Karp
5.3.3, stages 1 and 2; step 1        solve.unlimited_range.match_day            the long window is solved exactly
5.3.3, steps 2 to 4                  solve.charging_insertion.insert_stops      partial stops, and tail exchanges
5.3.3, step 2's recovery charge      solve.electric_duties.electric_duties
(5.1) driving range                  model.shareability_network.within_range    in kWh, of the usable capacity
5.3.4, k-means siting                solve.kmeans_siting.add_kmeans_sites       existing stations are fixed centres
(5.2) chargers for a service level   model.service_level.square_root_staffing   at least the plan's own peak
(5.3) peak demand at a station       model.service_level.peak_offered_load      mean chargers in use, not arrivals
(5.4) capital recovery factor        domain.economics.capital_recovery_factor
(5.5) battery life                   model.costs.battery_life_years             counts full cycles, not stops
(5.6) total cost                     model.costs.electric_fleet_costs           adds demand charges
5.3.1, secondary traffic impact      model.congestion.traffic_effect            one elasticity, not a curve by road
5.3.1, proposition 1: the feedback   solve.unlimited_range                      once, in minimum_fleet_at_new_speed
(5.7), (5.8) time saved, its value   model.congestion.traffic_effect
(5.9), (5.11) health cost of PM2.5   model.emissions.health_cost

In place of the chapter's time for each road, `streets.calibration` fits speeds by hour and class of road. Not in the
chapter are `model.kd_tree`, `model.drives`, `solve.candidate_siting`, `solve.range_siting`,
`solve.deadhead_reduction`, `solve.auction`, `solve.staggering`, `solve.tariff_staggering`, `solve.overnight` and
`solve.lower_bound`. With assumptions, their prices replace the chapter's, and the battery is in the vehicle's price.
"""
