"""How numbers are printed: tiny ones keep their significant digits."""

import math
from collections.abc import Callable, Iterable

Format = Callable[[float], str]
_USUAL_DECIMALS, _MOST_DECIMALS = 6, 7


def number(value: float) -> str:
    """A coefficient or an error measure, to at least four significant digits."""
    size = abs(value)
    if size == 0 or math.isinf(size):
        return f"{size:g}" if value >= 0 else "-inf"
    for low, high, decimals in ((1e-3, 1e-2, 6), (1e-2, 1e2, 5), (1e2, 1e4, 3)):
        if low <= size < high:
            return f"{value:.{decimals}f}"
    return f"{value:.1f}" if 1e4 <= size < 1e7 else f"{value:.3e}"


def compact(value: float) -> str:
    """Four significant digits, for a crowded table or a sentence."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:#.4g}".rstrip(".")


def for_column(values: Iterable[float], style: Format = number) -> Format:
    """`style`, with one number of decimals for all of `values`.

    The largest loses no digit. The smallest keeps four, or three if it is under 0.001.
    A value too small for that takes a power of ten. Only `number` and `compact` vary
    their decimals by size, so other styles are returned as they are.

    >>> values = [-13.11005, 0.5, 0.0003309, 1e-9]
    >>> [*map(for_column(values), values)]
    ['-13.110050', '0.500000', '0.000331', '1.000e-09']
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if style not in (number, compact) or not sizes:
        return style
    if "e" in (largest := style(max(sizes))):
        return lambda value: f"{value:.3e}" if value else "0"
    needs = (need for need in map(_decimals, sizes) if need <= _MOST_DECIMALS)
    decimals = max([len(largest.partition(".")[2]), *needs])

    def shared(value: float) -> str:
        if not math.isfinite(value) or (value and _decimals(value) > decimals):
            return style(value)
        return f"{value + 0.0:.{decimals}f}"  # the sum has no negative zero

    return shared


def _decimals(value: float) -> int:
    for_four_digits = 3 - math.floor(math.log10(abs(value)))
    return for_four_digits - (for_four_digits > _USUAL_DECIMALS)


def statistic(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 1e6 else f"{value:.3e}"


def pvalue(value: float) -> str:
    if value < 1e-300:
        return "<1e-300"
    return f"{value:.4f}" if value >= 1e-3 else f"{value:.2e}"


def count(value: float) -> str:
    """A count, or degrees of freedom that need not be whole."""
    # With enough digits for a reader to check the p-value.
    return f"{value:.{3 if value < 10 else 2}f}".rstrip("0").rstrip(".")


def stars(value: float) -> str:
    """The economists' marks for p-values under 0.1, 0.05 and 0.01."""
    return "*" * sum(value < level for level in (0.1, 0.05, 0.01))


def p_equals(value: float) -> str:
    """A p-value within a sentence."""
    return f"p = {pvalue(value)}".replace("= <", "< ")
