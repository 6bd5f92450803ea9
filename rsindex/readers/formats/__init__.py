"""A module for each format and each kind of Python object."""
