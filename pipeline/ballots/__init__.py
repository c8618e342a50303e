"""Readers of ballot files."""
