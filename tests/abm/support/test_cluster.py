"""On a real Dask cluster of two worker processes, on loopback."""

import os
import shutil
import signal
import socket
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import AwarenetWarning, Broadcast, InputError, Parameters, load_network, scan, sensitivity
from abm.support.code.loading import load_object
from fitting import fit, load_series
from tests.abm.experiments.test_contacts_in_studies import stored_scan

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.slow]
SCAN = {
    "network": "er:n=20000,p=0.0003",
    "parameters": Parameters(broadcasts=[Broadcast(tau=5)]),
    "vary": {"lam": [0.05, 0.1]},
    "steps": 50,
    "runs": 40,
    "seed": 1,
}


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_indices_from_a_cluster_equal_the_local_ones(client):
    study = ("ba:n=50,m=2", Parameters(initial=0.1), {"lam": (0, 0.2), "m": (1, 3)})
    remote, local = (
        sensitivity(*study, samples=8, steps=5, seed=1, scheduler=each) for each in (client, None)
    )
    assert remote.indices.equals(local.indices)


def test_a_scan_by_address_equals_the_local_one_and_sends_the_network_with_no_task(client):
    sizes = []

    def look(done, total):
        def largest(dask_scheduler):
            from distributed.protocol import pickle

            return max([0, *(len(pickle.dumps(task.run_spec)) for task in dask_scheduler.tasks.values())])

        sizes.append(client.run_on_scheduler(largest))

    assert (
        scan(**SCAN, scheduler=client.scheduler.address, progress=look).table().equals(scan(**SCAN).table())
    )
    assert 0 < max(sizes) < 5000  # the network has 500,000 bytes
    assert not any(
        "awarenet" in name
        for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        for name in names
    )


def test_the_table_is_the_same_when_a_worker_is_killed(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(done, total):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert scan(**SCAN, scheduler=client, progress=kill).table().equals(scan(**SCAN).table())
    assert not victims


def test_a_users_model_and_rule_need_no_file_on_the_workers(client, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "stored/scan-v2/code.py", tmp_path / "mine.py")
    model, rule = (load_object("", f"{tmp_path / 'mine.py'}:{name}") for name in ("Clubs", "two_voices"))
    (tmp_path / "mine.py").unlink()
    own = {
        "parameters": Parameters(lam=0.3, initial=0.3, contact=rule),
        "network": "karate",
        "steps": 8,
        "runs": 3,
    }
    for more in ({}, {"model": model, "vary": {"fatigue": [0.1, 0.5]}}):
        assert (
            scan(**SCAN | own | more, scheduler=client)
            .table()
            .equals(scan(**SCAN | own | more, jobs=1).table())
        )


@pytest.mark.parametrize(
    "engine, clock", [("fast", "discrete"), ("fast", "continuous"), ("mesa", "discrete")]
)
def test_direction_weights_and_groups_travel(client, engine, clock):
    arcs = np.triu(nx.to_numpy_array(nx.karate_club_graph())) / 3
    nodes = {"side": {i: i % 2 for i in range(34)}, "s": {i: i / 34 for i in range(34)}}
    own = {
        "network": load_network(arcs, directed=True, weighted=True, nodes=nodes),
        "parameters": Parameters(
            initial=0.3,
            susceptibility="s",
            clock=clock,
            broadcasts=[Broadcast(tau=2, audience="where:side=1")],
        ),
        "vary": {"rewire": [0, 1]},
    } | {"steps": 8, "runs": 3, "seed": 1, "engine": engine, "by": "side", "causes": True}
    assert scan(**own, scheduler=client).table().equals(scan(**own, jobs=1).table())


@pytest.mark.parametrize("model", ["symmetric", "bursts"])
def test_the_repetitions_of_a_fit(client, model):
    counts = load_series("example", column="german", slot="3d")
    there, here = (fit(counts, model, seed=1, repeats=3, scheduler=scheduler) for scheduler in (client, None))
    pd.testing.assert_frame_equal(there.repeats, here.repeats, check_exact=True)
    assert there.triggers == here.triggers


@pytest.mark.slow
def test_an_address_with_no_scheduler():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # taken by this test, and never listening
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            scan(**SCAN, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def empty_cluster():
    return distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")


def test_a_cluster_with_no_workers_says_so_and_gives_up(monkeypatch):
    monkeypatch.setattr("abm.support.cluster.PATIENCE", 0)
    with (
        empty_cluster() as cluster,
        pytest.warns(AwarenetWarning, match="no workers. Waiting"),
        pytest.raises(InputError, match="start some"),
    ):
        scan(**SCAN, scheduler=cluster.scheduler_address)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*has no workers")
def test_a_lost_scheduler_is_named_and_the_scan_resumes(tmp_path):
    with empty_cluster() as cluster:
        cluster.scale(1)

        def pull_the_plug(done, total):
            cluster.close()

        with pytest.raises(InputError, match="was lost"):
            scan(**SCAN, scheduler=cluster.scheduler_address, progress=pull_the_plug, out=tmp_path)
    assert (tmp_path / "progress.json").exists()
    assert scan(**SCAN, out=tmp_path).table().equals(scan(**SCAN).table())


def test_timed_contacts_and_layers_go_to_a_cluster(client):
    assert stored_scan(scheduler=client).table().equals(stored_scan().table())
