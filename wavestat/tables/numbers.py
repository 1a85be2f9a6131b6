"""How numbers are printed: tiny ones keep their significant digits."""

import math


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
