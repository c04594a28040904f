"""MkDocs calls this on each page, which is written in GitHub's Markdown."""

import re


def on_page_markdown(markdown, **_):
    """Unescape `|` in code in a table. GitHub needs the backslash, and MkDocs would show it."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)
