"""The dwelling stock: planned changes, and the ways in which it responds by itself."""
