"""From probabilities and events to final labels, and what is made of those."""
