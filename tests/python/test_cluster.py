"""Sweeps on separate worker processes, on loopback."""

import os

import episeries
import numpy as np
import pytest

distributed = pytest.importorskip("distributed")

SAMPLED = {"vary": {"beta": "uniform(0.2,0.5)"}, "samples": 203, "seed": 5, "to": 60, "every": 5}
KINDS = [{}, {"summary": True}, {"quantiles": [0, 0.05, 0.5, 1 / 3, 1]}]
KINDS += [{"summary": True, "quantiles": [0.1, 0.5]}]


class Crash(distributed.WorkerPlugin):
    """Ends one worker's process without a word, as it finishes its second range of runs."""

    def __init__(self, address):
        self.address, self.finished = address, 0

    def setup(self, worker):
        self.doomed = worker.address == self.address

    def transition(self, key, start, finish, **_):
        self.finished += str(key).startswith("runs-") and (start, finish) == ("executing", "memory")
        if self.doomed and self.finished == 2:
            os._exit(1)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            local_directory=str(tmp_path_factory.mktemp("workers")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def assert_same(remote, local):
    assert remote.columns == local.columns
    np.testing.assert_array_equal(remote.values, local.values)
    np.testing.assert_array_equal(remote.failed, local.failed)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_the_numbers_are_those_of_a_local_sweep(client, sir, kind, monkeypatch):
    # Small tasks, so that the cells of the quantiles are regrouped into several.
    monkeypatch.setattr("episeries._cluster.MOST_VALUES_IN_A_TASK", 2000)
    assert_same(sir.sweep(**SAMPLED, **kind, client=client), sir.sweep(**SAMPLED, **kind))


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_tables_travel_and_failures_come_back(client, tmp_path, kind):
    (tmp_path / "rate.csv").write_text("day,level\n0,1\n1,1.5\n")
    text = 'x(0) = 1; x\' = x^2*linear("rate.csv", "day", "level")'
    model = episeries.parse(text, name=str(tmp_path / "model.epi"))
    (tmp_path / "rate.csv").unlink()
    keywords = {"params": {"x(0)": np.linspace(0.01, 1.01, 11)}, "at": [0.5, 1], **kind}
    results = []
    for where in (client, None):
        with pytest.warns(episeries.EpiseriesWarning, match="3 of 11 runs failed\nrun 9: "):
            results.append(model.sweep(**keywords, client=where))
    assert_same(*results)


def test_an_error_comes_back_as_itself(client, sir):
    with pytest.raises(episeries.UsageError, match="never decrease"):
        sir.sweep(vary={"beta": [0.1]}, at=[2, 1], client=client)


@pytest.mark.parametrize("kind", [KINDS[0], KINDS[2]], ids=str)
def test_a_worker_is_lost_on_the_way(client, sir, kind):
    client.wait_for_workers(2, timeout=120)
    doomed = min(client.nthreads())
    client.register_plugin(Crash(doomed), name="crash")
    remote = sir.sweep(**SAMPLED, **kind, client=client)
    assert doomed not in client.nthreads()
    assert_same(remote, sir.sweep(**SAMPLED, **kind))
