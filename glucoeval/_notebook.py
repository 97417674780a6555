"""How result objects show in a notebook."""

from html import escape

import pandas as pd

_MOST_ROWS = 30


def html(title: str, *parts: str | pd.DataFrame | pd.Series | None) -> str:
    """A title over paragraphs and tables. Users' text stays text, and None is passed over."""
    blocks = [f"<p><strong>{escape(title)}</strong></p>"]
    for part in parts:
        if isinstance(part, str):
            blocks.append(f"<p>{escape(part)}</p>")
        elif part is not None:
            table = part.to_frame() if isinstance(part, pd.Series) else part
            blocks.append(
                table.to_html(max_rows=_MOST_ROWS, border=0, float_format="{:.4g}".format)
            )
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'
