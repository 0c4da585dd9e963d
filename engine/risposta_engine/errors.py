"""What the engine raises besides `ValueError` and `TypeError` for bad arguments."""


class Infeasible(Exception):
    """No sequence satisfies the constraints.

    `position` is the first one that cannot be filled, where there is such a one. `constraints`
    names the fields of `Constraints` that are to blame.
    """

    def __init__(
        self, message: str, position: int | None = None, constraints: tuple[str, ...] = ()
    ) -> None:
        super().__init__(message)
        self.position = position
        self.constraints = constraints


class TooLarge(ValueError):
    """The request's tables would pass the memory limit."""


def require_room(needed: float, limit: int) -> None:
    if needed > limit:
        raise TooLarge(
            f"this request needs up to {needed / 2**20:,.1f} MiB and the limit is "
            f"{limit / 2**20:,.1f} MiB: shorten it, lower the order or maxorder, use fewer "
            "phrases or acceptor states, or raise memory_limit"
        )
