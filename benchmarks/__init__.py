"""Benchmarks. Each compares within one run, and writes a table under results/benchmarks."""
