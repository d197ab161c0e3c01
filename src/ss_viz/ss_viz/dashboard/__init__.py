"""The live dashboard: a page for any browser, and the node that feeds it."""
