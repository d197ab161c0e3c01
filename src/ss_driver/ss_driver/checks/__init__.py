"""Whether signals can be what they claim: units and axes."""
