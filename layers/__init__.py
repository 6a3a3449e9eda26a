"""People, and who meets whom. Nothing here knows about disease."""
