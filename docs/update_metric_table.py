"""Rewrite metric-table.md from the registry: ``python docs/update_metric_table.py``."""

from pathlib import Path

from glucoeval.metrics import list_metrics

PAGE = Path(__file__).with_name("metric-table.md")
OPENING = """\
# All metrics

`python docs/update_metric_table.py` writes this page from the registry. Each metric is a function
in `glucoeval.metrics`, whose docstring has its formula and options. Where lower is better, its
scorer is `neg_<metric>`; where higher is better, the scorer has the metric's name. The others have
no scorer.
"""


def text():
    lines = [OPENING]
    for family, members in list_metrics().groupby("family", sort=False):
        lines += [
            f"## {family}\n",
            "| metric | meaning | unit | scope | better |",
            "|---" * 5 + "|",
        ]
        for m in members.itertuples():
            better = m.direction if isinstance(m.scorer, str) else ""
            lines.append(f"| `{m.Index}` | {m.summary} | {m.unit} | {m.scope} | {better} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
