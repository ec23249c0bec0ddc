"""What a notebook shows. All that comes from a user's text is escaped here, or by the native module."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

STYLE = (
    ".lfgrow figure{margin:0.6em 0;text-align:left}.lfgrow figcaption{margin-bottom:0.4em}"
    ".lfgrow .wide{overflow-x:auto}div.lfgrow .wide svg.lfg{max-width:none}"
    ".lfgrow figcaption div+div,.lfgrow .faint{opacity:0.7}"
    "div.lfgrow table{margin:0.4em 0}div.lfgrow ul{margin:0.2em 0}div.lfgrow .text{text-align:left}"
)


def shown(content: str) -> str:
    # The last two classes keep a notebook from setting what stands between dollar signs as a formula.
    return f'<div class="lfgrow tex2jax_ignore mathjax_ignore"><style>{STYLE}</style>{content}</div>'


def element(tag: str, text: object, attributes: str = "") -> str:
    return f"<{tag}{' ' if attributes else ''}{attributes}>{escape(str(text))}</{tag}>"


def items(texts: Iterable[str]) -> str:
    inner = "".join(element("li", text) for text in texts)
    return f"<ul>{inner}</ul>" if inner else ""


def table(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> str:
    def cell(tag: str, value: object, column: str) -> str:
        text = "" if value is None else f"{value:.2f}" if isinstance(value, float) else value
        return element(tag, text, 'class="text"' if isinstance(rows[0].get(column), str) else "")

    if not rows:
        return ""
    head = "".join(cell("th", column, column) for column in columns)
    body = "".join(f"<tr>{''.join(cell('td', row.get(own), own) for own in columns)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
