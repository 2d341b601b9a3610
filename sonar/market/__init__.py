"""The housing market: who searches, the rules of access, and the mechanisms that clear it."""
