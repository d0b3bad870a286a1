"""A MkDocs hook that turns the pages' LaTeX into MathML, so that the site needs no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>')


def on_page_content(content: str, **_: Any) -> str:
    def rendered(match: re.Match[str]) -> str:
        inline = match[1] == "span"
        formula = convert(html.unescape(match[2]), display="inline" if inline else "block")
        return (
            formula
            if inline
            else f'<p style="display: flex; justify-content: center">{formula}</p>'
        )

    return _FORMULA.sub(rendered, content)
