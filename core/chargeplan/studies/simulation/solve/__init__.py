"""Running the models, and searching over them. In reading order:

replications             independent runs, with a warm-up and common random numbers
aggregation              the location-allocation model, solved by refining an aggregated relaxation
simulation_optimisation  the loop between that model and the simulation
fleet_search             the smallest fleet that meets a service target
holding                  the cheapest additions with which a planner's optimum meets its targets
design                   which of these a scenario needs, and in which order
"""
