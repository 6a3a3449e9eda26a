"""Built-in counties."""
