import pytest


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """These tests share their solved sections, in a cache that is not the user's."""
    monkeypatch.setenv("SEALRIG_STATE_DIR", str(tmp_path_factory.getbasetemp() / "contact"))
