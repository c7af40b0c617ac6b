"""labkit against its peers: ``python -m benchmarks [NAME...]``."""
