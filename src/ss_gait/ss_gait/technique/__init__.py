"""Mean curves, norms, and the tests that compare them."""
