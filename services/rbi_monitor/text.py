"""Wording that commands, alerts and the reader share."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str) -> str:
    """Text that cannot break out of its line in a header, a log or a terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)
