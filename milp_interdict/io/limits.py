"""How large an input may be. Each limit lies well above real use and is checked before the work is done."""

from milp_interdict.model.errors import InputError

MAX_ARCS = 50_000_000
MAX_UNPACKED_BYTES = 4 << 30

#: Real tables shrink by a factor of 5 to 30; a large file that shrinks by more than this is no table.
MAX_PACKING_RATIO = 200
_ANY_RATIO_BYTES = 128 << 20


def check_arcs(count: float, what: str) -> None:
    """Refuse more arcs than the limit."""
    if count > MAX_ARCS:
        raise InputError(f"{what} would have {count:,.0f} arcs; the limit is {MAX_ARCS:,}")


def check_unpacked(unpacked: int, packed: int, what: str) -> None:
    """Refuse content that is too large in itself, or out of all proportion to its packed size."""
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"{what} holds more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB")
    if unpacked > max(_ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(f"{what} unpacks to over {MAX_PACKING_RATIO} times its size, which is past the limit")
