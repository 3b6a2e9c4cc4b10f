import pytest
from serving import served


@pytest.fixture(scope="module")
def get(path):
    """A function that gets a page of the site of the test module's `path`."""
    with served(path) as get:
        yield get
