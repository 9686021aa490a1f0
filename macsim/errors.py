"""The two ways in which macsim fails: exit status 2 and exit status 1."""


class InputError(ValueError):
    """Something that the user wrote or named is wrong. `macsim.run` raises it before anything runs.

    The message says where and why.
    """


class RunError(RuntimeError):
    """A run or a training failed after its input was accepted. `open_results` still gives the other runs."""
