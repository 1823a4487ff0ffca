"""Quickest paths on a large road network, for Python and for compiled loops."""
