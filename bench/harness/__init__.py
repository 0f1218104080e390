"""What the benchmarks share: data, a timed connection, outside programs, reports."""
