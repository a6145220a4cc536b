"""The measured figures of docs/explanation/benchmarks.md. Run `python -m tests.benchmarks`."""
