"""Estimating the parameters and the base year from statistics."""
