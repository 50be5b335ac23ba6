"""A report's tables as Markdown and as LaTeX, with every name escaped."""

import re
from collections.abc import Sequence

from ddc_shared.reports.tables import ReportTable

_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|~$&#!]")
_LATEX_SIGNS = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "\n": " "}
    | {"±": r"$\pm$", "×": r"$\times$"}
)
_NEGATIVE = re.compile(r"^-(?=\d)")
_ROWS_ON_A_PAGE = 36
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def _md(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", text).replace("\n", " ")


def markdown(name: str, headline: str, tables: Sequence[ReportTable]) -> str:
    lines = [f"# {_md(name)}", "", _md(headline)]
    for table in tables:
        rule = "|---" * table.text_columns + "|---:" * (len(table.headers) - table.text_columns) + "|"
        header, *rows = (f"| {' | '.join(map(_md, row))} |" for row in (table.headers, *table.rows))
        lines += ["", f"## {_md(table.title)}", "", _md(table.note), "", header, rule, *rows]
    return "\n".join(lines) + "\n"


def _tex(text: str) -> str:
    return _NEGATIVE.sub("$-$", text.translate(_LATEX_SIGNS)).replace(
        r"operations\textasciicircum{}k", "operations$^k$"
    )


def latex(name: str, headline: str, tables: Sequence[ReportTable], partial: bool) -> str:
    """To be read with \\input."""
    lines = [f"% {name}: {headline}", r"% Needs \usepackage{booktabs}. With graphicx too, wide tables shrink to fit."]
    lines.append(r"\providecommand{\resizebox}[3]{#3}")
    for table in tables:
        columns = "l" * table.text_columns + "r" * (len(table.headers) - table.text_columns)
        header, *rows = (" & ".join(map(_tex, row)) + r" \\" for row in (table.headers, *table.rows))
        for first in range(0, len(rows), _ROWS_ON_A_PAGE):
            caption = _tex(f"{table.title}{' (partial)' * partial}. {'Continued.' if first else table.note}")
            lines += ["", r"\begin{table}[htbp]", r"\centering\small", rf"\caption{{{caption}}}", r"\smallskip"]
            lines += [_SHRINK_TO_FIT, rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule"]
            lines += [*rows[first : first + _ROWS_ON_A_PAGE], r"\bottomrule", r"\end{tabular}}", r"\end{table}"]
    return "\n".join(lines) + "\n"
