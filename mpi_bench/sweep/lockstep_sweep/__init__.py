"""Benchmark sweeps over a cluster, and their report."""
