"""A module for each job, written once against `Searcher`."""
