"""Tests of the model against what really happened."""
