"""`python -m rsindex_cli`."""

from .main import main

main()
