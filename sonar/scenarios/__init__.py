"""From the keys of a scenario to the conditions of each year."""
