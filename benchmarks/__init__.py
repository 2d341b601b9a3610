"""How fast SONAR is, beside the alternatives. Run with `python -m benchmarks`."""
