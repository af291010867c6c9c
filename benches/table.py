"""The table of docs/performance.md. figures.json keeps each group's last measured rows."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from harness import ROOT, Row

FIGURES = ROOT / "benches" / "figures.json"
PAGE = ROOT / "docs" / "performance.md"
MARK = "<!-- table -->"
HEADER = "| work | data | morphomesh | against | result |\n|---|---|---|---|---|"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{os.cpu_count()} cores of {model[1] if model else os.uname().machine}"


def keep(group: str, rows: Sequence[Row]) -> None:
    figures = json.loads(FIGURES.read_text())
    figures[group] = {"machine": machine(), "rows": [asdict(row) for row in rows]}
    FIGURES.write_text(json.dumps(figures, indent=1, ensure_ascii=False) + "\n")


def publish(sections: Mapping[str, Sequence[str]]) -> None:
    """`sections` has the names of the groups under each heading."""
    figures, lines, machines = json.loads(FIGURES.read_text()), [], set()
    for section, groups in sections.items():
        measured = [figures[group] for group in groups if group in figures]
        machines |= {each["machine"] for each in measured}
        if rows := [str(Row(**row)) for each in measured for row in each["rows"]]:
            lines += ["", f"## {section}", "", HEADER, *rows]
    table = "\n".join(["", f"Measured on {' and on '.join(sorted(machines))}.", *lines, ""])
    before, _, after = PAGE.read_text().split(MARK)
    PAGE.write_text(MARK.join([before, table, after]))
