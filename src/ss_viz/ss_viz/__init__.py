"""Skeleton, URDF, RViz config, dashboard and report."""
