"""The filter on a file."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING

from morphomesh import _native
from morphomesh._options import (
    FileOptions,
    Report,
    StrPath,
    flags,
    refuse_unknown,
    step_flags,
    thread_count,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def filter_file(
    input: StrPath, output: StrPath, steps: str = "", **options: Unpack[FileOptions]
) -> Report:
    """Runs `morphomesh filter` on one mesh or image, and returns what `--json` prints.

    The extension of `output` chooses its format. The command's flags are the options, as in
    `texture="occlusion"`, `kind="labels"` (for `--as`) or `in_place=True`.
    """
    refuse_unknown(options, FileOptions)
    threads = thread_count(options.pop("threads", None))
    args = ["morphomesh", "filter", *step_flags(steps), *flags(options)]
    args += [f"--output={os.fsdecode(output)}", "--", os.fsdecode(input)]
    report: Report = json.loads(_native.on_file(args, threads))
    return report
