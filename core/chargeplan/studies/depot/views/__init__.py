"""The headline, charts and map of a depot."""
