"""Behaviour rules: from what people know to what they do."""
