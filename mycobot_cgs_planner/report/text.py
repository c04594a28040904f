"""Make users' text safe to show."""


def printable(text: str) -> str:
    """Spell out control characters, so that a file's name or content cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
