"""Ageing, migration and household events: what makes supply and demand."""
