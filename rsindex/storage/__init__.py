"""The index file: its layout, how it is written, and how it is mapped and checked."""
