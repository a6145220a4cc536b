"""The one model of a train on a line, which every solver and the service use."""


def __getattr__(name: str) -> object:
    # The names of `forces` were released here. It loads numba, which `--help` should not wait for.
    if not name.startswith("_"):
        import railglide.physics.forces as forces

        if hasattr(forces, name):
            return getattr(forces, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
