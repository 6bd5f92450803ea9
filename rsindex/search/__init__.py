"""Queries on the whole graph: Radius-Stepping, and the `Searcher` that analytics use."""
