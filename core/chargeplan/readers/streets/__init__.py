"""A town's drivable streets, from OpenStreetMap, GraphML, or tables of links and nodes."""
