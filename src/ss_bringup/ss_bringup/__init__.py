"""The graph, the offline pipeline, results, recording and the command line."""
