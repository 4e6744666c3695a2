"""Amounts as people read them."""


def amount_text(amount: float, digits: int = 6) -> str:
    """Return an amount to so many digits; a larger one in full, and not with an exponent."""
    return f"{amount:,.0f}" if abs(amount) >= 10 ** (digits - 1) else f"{amount:,.{digits}g}"
