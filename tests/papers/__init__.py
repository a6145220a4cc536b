"""The figures of docs/explanation/papers.md: each module here yields the rows of one paper."""
