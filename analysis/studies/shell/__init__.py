"""What every study shares: its plan, its journal, its runs, its folder and its summary."""
