"""What the columns or attributes of an input mean: its header, ends and weights."""
