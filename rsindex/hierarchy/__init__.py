"""All that knows of the contracted core: how it is made, checked and searched."""
