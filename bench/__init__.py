"""Benchmarks of graphmatch; bench/run is the way in."""
