"""From bytes to text, rows, cells and numbers. Nothing about graphs."""
