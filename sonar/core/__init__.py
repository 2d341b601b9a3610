"""What every step of the year works on: the state, the region, the parameters, the books."""
