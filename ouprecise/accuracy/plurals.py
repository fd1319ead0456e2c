"""Counts in the sentences of a report."""


def counted(count: int, noun: str) -> str:
    """Such as "1 point", "1,200 points" or "2 series"."""
    return f"{count:,} {noun}" + "s" * (count != 1 and not noun.endswith("s"))
