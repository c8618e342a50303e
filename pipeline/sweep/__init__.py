"""Sweeps: config, tasks, Ray and Parquet."""
