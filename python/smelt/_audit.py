"""Checking and measuring benchmark files."""

import json
from dataclasses import dataclass, fields
from typing import Literal

from . import _native
from ._script import Path


@dataclass(frozen=True)
class Finding:
    """One thing that an audit has to say about a file. `name` is stable, and `message` is for people."""

    name: str
    severity: Literal["note", "warning", "error"]
    line: int
    column: int
    message: str


@dataclass(frozen=True)
class Record:
    """The measures and findings of one file, as in `smelt audit --format json`."""

    path: str
    archive: str | None
    family: str
    bytes: int
    declared_logic: str | None
    detected_logic: str | None
    nodes: int
    depth: int
    queries: int
    assertions: int
    declarations: int
    operators: dict[str, int]
    findings: list[Finding]


def audit(*paths: Path, submission: bool = False, jobs: int = 0) -> list[Record]:
    """Audits the scripts in files, folders and tar archives. What is wrong with one is a finding, not an exception.

    `submission` also checks the rules of the SMT-LIB library. `jobs` files are read at once; 0 is one for each core.
    """
    records = []
    for row in json.loads(_native.audit(paths, submission, jobs)):
        row["findings"] = [Finding(**finding) for finding in row["findings"]]
        row.setdefault("archive", None)
        records.append(Record(**{field.name: row[field.name] for field in fields(Record)}))
    return records
