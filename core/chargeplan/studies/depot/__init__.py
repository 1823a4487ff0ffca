"""Depots: the vehicles, chargers, charging and connection of a fleet that sleeps at one site."""
