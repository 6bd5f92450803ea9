"""What calls return, and the files that it is written to."""
