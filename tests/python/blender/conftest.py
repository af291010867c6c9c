"""Each test gets the extension and an empty scene."""

import pytest

from scenes import EXAMPLES, clear


@pytest.fixture(scope="module", autouse=True)
def extension():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLES)
        import morphomesh_filter

        morphomesh_filter.register()
        yield morphomesh_filter
        morphomesh_filter.unregister()


@pytest.fixture(autouse=True)
def empty_scene():
    clear()
