"""The result of a run: its variables, and how they are gathered."""
