"""A package, so that its server, browser and workers end before other tests begin."""
