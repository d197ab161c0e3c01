"""An athlete's input, chosen and paced for the graph."""
