import pytest


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch, worker_id):
    """These tests share their solved sections, in a cache that is not the user's.

    Parallel workers share it too, so that a section is not solved once in each of them. Their
    temporary folders lie side by side in one that belongs to this run.
    """
    folder = tmp_path_factory.getbasetemp()
    if worker_id != "master":
        folder = folder.parent
    monkeypatch.setenv("SEALRIG_STATE_DIR", str(folder / "contact"))
