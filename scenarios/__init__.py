"""From files to runs: scenarios, their tables, and the results folder."""
