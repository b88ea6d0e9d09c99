"""Runs a vitis-sim sweep on Dask. See docs/cluster.md."""
