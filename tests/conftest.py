import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

from tests.public_data import FETCHED, HOW_TO_GET, data_folder

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


class PartialFolder(type(Path())):
    """A folder with only some of the data sets. A test that reaches for another is skipped."""

    def __truediv__(self, name):
        path = Path(self, name)
        if not path.exists():
            pytest.skip(f"the public data set {name} is absent: {HOW_TO_GET}")
        return path


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not part of the repository."""
    folder = data_folder()
    if not folder.is_dir():
        pytest.skip(f"the public data sets are absent: {HOW_TO_GET}")
    return PartialFolder(folder) if folder == FETCHED else folder


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    """An empty folder and no network; figures and widgets are closed afterwards."""
    import ipywidgets
    from matplotlib import pyplot

    resolve, connect, widgets = socket.getaddrinfo, socket.socket.connect, []

    def local(host):
        if host not in (None, "localhost", "127.0.0.1", "::1"):
            pytest.fail(f"The page reached for {host}.")
        return host

    def connect_locally(own, address):
        if isinstance(address, tuple):
            local(address[0])
        return connect(own, address)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(tmp_path))
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *rest, **kw: resolve(local(host), *rest, **kw))
    monkeypatch.setattr(socket.socket, "connect", connect_locally)
    ipywidgets.Widget.on_widget_constructed(widgets.append)
    yield
    ipywidgets.Widget.on_widget_constructed(None)
    for widget in widgets:
        widget.close()
    pyplot.close("all")
