"""The onboard service: states in, notch commands or driver advice out."""

from railglide.moved import keep_old_paths

keep_old_paths(
    __name__,
    {
        "driving": "ato",
        "driving.recompute": "railglide_hil.run.styles",
        "messages": "interface.messages",
        "runtime.access": "runtime.credentials",
        "wire": "interface.wire",
    },
)
