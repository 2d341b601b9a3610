"""SONAR, an open housing-market model for Dutch municipal planners."""
