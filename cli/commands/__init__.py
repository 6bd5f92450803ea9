"""A module for each command: a short call of the public API, and a rendering."""
