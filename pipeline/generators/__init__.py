"""Generators of elections and prices."""
