"""Markdown and pages, fitted to the output of a notebook's cell."""

import re
from base64 import b64decode
from html import escape

_HEADING_STEPS = 2  # a notebook's own title and sections come first
_FIGURE_SCALE = 0.8
# It runs in the notebook, since the frame may run no script. Opening a note makes the page longer.
_FIT = (
    "const frame = this, page = this.contentDocument.documentElement;"
    " new ResizeObserver(() => { if (page.offsetHeight)"
    " frame.style.height = page.offsetHeight + 2 + 'px' }).observe(page)"
)


def cell_markdown(markdown: str) -> str:
    """With lower headings, titles over the left of their columns, and figures at the text's size."""
    parts = re.split(r"(?ms)(^```.*?^```$)", markdown)
    for n in range(0, len(parts), 2):
        text = re.sub(r"(?m)^#+(?= )", lambda m: (m[0] + "#" * _HEADING_STEPS)[:6], parts[n])
        text = text.replace("| --- ", "| :-- ")
        parts[n] = re.sub(r"!\[Figure\]\((data:image/png;base64,([\w+/=]+))\)", _figure, text)
    return "".join(parts)


def _figure(match: re.Match[str]) -> str:
    pixels = int.from_bytes(b64decode(match[2][:32])[16:20])
    return f'<img alt="Figure" width="{round(_FIGURE_SCALE * pixels)}" src="{match[1]}">'


def framed(page: str) -> str:
    """In a frame as tall as the page, so that its styles stay out of the notebook."""
    # Without a base, a link to a line would load the notebook's own address into the frame.
    head = '<base href="about:srcdoc"><style>body { margin-block: 0.5rem }</style></head>'
    return (
        f'<iframe srcdoc="{escape(page.replace("</head>", head, 1))}" sandbox="allow-same-origin"'
        f' onload="{escape(_FIT)}" style="width:100%;height:40em;border:0"></iframe>'
    )
