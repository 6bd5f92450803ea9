"""From a Graph to the arrays of an index: order, pruning, balls and shortcuts."""
