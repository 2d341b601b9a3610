"""Many runs at once: the draws behind the bands, sweeps, and the processes that share the work."""
