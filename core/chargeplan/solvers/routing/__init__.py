"""Quickest paths on a large road network, for Python and for compiled loops.

`costs` turns each link into one integer. `preparation` thins the network to a core (`contraction`), fills the `table`
between the core's nodes, and gives each other node its `labels`; `queries` reads these. `paths` finds the links
themselves, and needs none of that.
"""
