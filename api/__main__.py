"""`python -m epichoice`, for where the `epichoice` command is not on the path."""

from .cli.main import main

main()
