"""The count of finished files, on stderr."""

import sys


def show_progress(finished: int, failed: int, total: int) -> None:
    """Redraws one line on a terminal. A log gets a line for each tenth of the batch."""
    line = f"{finished} of {total} files" + (f", {failed} failed" if failed else "")
    if sys.stderr.isatty():
        # The cursor goes back to the start, so that a message overwrites the count.
        print(line, end="\n" if finished == total else "\r", file=sys.stderr, flush=True)
    elif 10 * finished // total > 10 * (finished - 1) // total:
        print(line, file=sys.stderr, flush=True)
