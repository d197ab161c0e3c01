"""Which stretches of each angle the totals may use."""
