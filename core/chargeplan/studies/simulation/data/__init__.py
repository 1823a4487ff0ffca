"""The scenario's files, as the simulation needs them. `inputs` gathers the others, in this order:

demand    the recorded trips, and the streams of requests made from them
limits    what is too large to simulate
area      the hexagonal zones, on a plane
roads     skims for deadheading on a road network
streets   the trips' ends and the zones on the streets, and the drives between zones and sites
prices    each simulated day's prices, and which hours are dear
stations  given stations, their scaling and outage, and where new ones may stand
"""
