"""The tests run against the installed wheel, or with CEDANT_BINARY set and `src` on PYTHONPATH."""

import shutil
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

REPOSITORY = Path(__file__).resolve().parents[3]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """Each test works in a folder of its own, with a copy of the scenarios."""
    shutil.copytree(REPOSITORY / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def manual():
    return (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def start_cluster(tmp_path_factory):
    """Starts two workers, each a process of its own on loopback."""
    return lambda: LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("workers")),
    )


@pytest.fixture(scope="module")
def client(start_cluster):
    with start_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        yield client
