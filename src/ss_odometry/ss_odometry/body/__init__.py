"""The body, from its legs and its pelvis."""
