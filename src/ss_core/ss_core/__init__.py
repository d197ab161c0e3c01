"""Shared vocabulary: body model, blocks, records, settings and the node base."""
