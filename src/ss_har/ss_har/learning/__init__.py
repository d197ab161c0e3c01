"""Training and evaluating models. The stage needs nothing of it."""
