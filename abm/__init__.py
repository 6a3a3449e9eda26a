"""The agent-based model. `scheduler.py` holds the order of a day."""
