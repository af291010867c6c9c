"""`morphomesh.dask` as an optional extra, and its page of the manual."""

import subprocess
import sys

from workers import address


def test_without_dask_the_error_names_the_extra():
    code = "import sys; sys.modules['dask'] = None; import morphomesh.dask"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    last = done.stderr.splitlines()[-1]
    assert last.startswith("ImportError") and "pip install 'morphomesh[dask]'" in last


def test_the_manuals_examples(run_examples, client):
    run_examples("cluster.md", lambda code: code.replace("tcp://scheduler:8786", address(client)))
