"""A town's drivable streets, from OpenStreetMap, GraphML, or tables of links and nodes.

`reader` tells the formats apart. `osm`, and `tables` with `graphml`, each give the `Links` that `assembly` makes a
network of. `tags` holds the rules of the road that all of them share.
"""
