"""The stages that a lab adds to the graph."""
