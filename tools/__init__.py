"""Scripts for people who write labs. The tests and benchmarks borrow their browser driver."""
