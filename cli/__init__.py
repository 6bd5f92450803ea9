"""The `rsindex` command: Typer commands and Rich rendering. Graph logic is in the library."""
