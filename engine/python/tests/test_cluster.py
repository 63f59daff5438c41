import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from distributed import Client

import cedant
from cedant import cluster

FIRST = "scenarios/first.toml"
COMPOSITE = "scenarios/composite_insurer.toml"
FROM_FILES = "scenarios/claims_to_price.toml"
SMALL_BLOCKS = {"simulation.block": 4096}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_same(results, plain):
    assert results.summary == plain.summary
    assert contents(results.folder) == contents(plain.folder)
    assert results.figures.equals(plain.figures)
    assert (results.warnings, results.breaches) == (plain.warnings, plain.breaches)


@pytest.mark.parametrize(("scenario", "shards"), [(COMPOSITE, 3), (FROM_FILES, None), ({"extends": FIRST}, 1)])
def test_shards_give_the_bytes_of_one_run(client, scenario, shards):
    options = {"overrides": SMALL_BLOCKS, "years": 70_000, "seed": 5}
    assert_same(cluster.run(scenario, client, shards=shards, **options), cedant.run(scenario, **options))


def test_an_address_will_do_and_shards_may_be_empty(client):
    results = cluster.run(FIRST, client.scheduler.address, shards=4, years=1000, tables=False, out="out")
    assert_same(results, cedant.run(FIRST, years=1000, tables=False))
    assert results.folder == Path("out").absolute()


def test_workers_and_the_merge_need_none_of_the_files(client, monkeypatch):
    plain = cedant.run(FROM_FILES, years=2000)
    bundle = cluster._bundle

    def bundle_and_delete(scenario):
        try:
            return bundle(scenario)
        finally:
            shutil.rmtree("scenarios")

    monkeypatch.setattr(cluster, "_bundle", bundle_and_delete)
    assert_same(cluster.run(Path(FROM_FILES).absolute(), client, shards=2, years=2000), plain)


def test_a_breached_limit_is_a_result(client):
    scenario = {"extends": FIRST, "limits": {"tight": {"figure": "gross.mean", "at_most": 1}}}
    plain = cedant.run(scenario, years=1000)
    assert plain.breaches
    assert_same(cluster.run(scenario, client, shards=2, years=1000), plain)
    assert_same(cluster.run_many({"a": scenario}, client, years=1000)["a"], plain)


def test_bad_input_keeps_its_message(client):
    with pytest.raises(cedant.InputError, match="retension"):
        cluster.run(FIRST, client, overrides={"programmes.current.treaties.xl.retension": 1})
    with pytest.raises(cedant.InputError, match="at least 1"):
        cluster.run(FIRST, client, shards=0)


def test_a_folder_gives_the_bytes_of_plain_runs(client):
    Path("study/deeper").mkdir(parents=True)
    paths = [Path("study/a.toml"), Path("study/b.toml"), Path("study/deeper/c.toml")]
    paths[0].write_text(f'extends = "../{FIRST}"')
    paths[1].write_text(f'extends = "../{FROM_FILES}"')
    paths[2].write_text("lines.fire.losses.large.claims = [7]")
    Path("study/.hidden.toml").touch()
    cedant.run(paths[2], out="study/earlier")
    results = cluster.run_many("study", client, years=2000, out="out")
    assert list(results) == ["a", "b", "c"]
    for path in paths:
        assert results[path.stem].folder == Path("out", path.stem).absolute()
        assert_same(results[path.stem], cedant.run(path, years=2000))


def test_one_failure_does_not_lose_the_rest(client):
    late = {"extends": FIRST, "limits": {"x": {"figure": "gross.meen", "at_most": 1}}}
    with pytest.raises(cluster.BatchError, match="2 of 3 scenarios failed") as raised:
        cluster.run_many({"late": late, "good": FIRST, "early": "absent.toml"}, client, years=1000)
    assert list(raised.value.failures) == ["late", "early"]
    assert isinstance(raised.value.failures["late"], cedant.InputError)
    assert "there is no figure `gross.meen`" in str(raised.value)
    assert_same(raised.value.results["good"], cedant.run(FIRST, years=1000))


def test_a_rerun_replaces_its_own_files_and_no_others(client):
    cluster.run_many([FIRST], client, years=1000, out="out")
    Path("out/first/notes.txt").touch()
    cluster.run_many([FIRST], client, years=1000, out="out", tables=False)
    assert sorted(contents("out/first")) == ["manifest.json", "notes.txt", "summary.toml"]
    Path("out/first/manifest.json").write_text("{}")
    with pytest.raises(cluster.BatchError, match="not written by cedant"):
        cluster.run_many([FIRST], client, years=1000, out="out")
    assert Path("out/first/manifest.json").read_text() == "{}"


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [([FIRST, "other/first.toml"], "overwrite"), ({"../up": FIRST}, "cannot name"), ("absent", "not a folder")],
)
def test_unusable_names_are_refused(client, scenarios, message):
    with pytest.raises(cedant.InputError, match=message):
        cluster.run_many(scenarios, client)


def caught_at_work(workers, running):
    """One of this test's workers and its command, which is frozen so that its shard cannot finish."""
    while not running.done():
        for worker in workers:
            for command in worker.children():
                try:
                    if any(word.startswith("--shard=") for word in command.cmdline()):
                        command.suspend()
                        time.sleep(0.05)
                        if command.status() == psutil.STATUS_STOPPED:
                            return worker, command
                        command.resume()
                except psutil.NoSuchProcess:
                    pass
        time.sleep(0.002)
    running.result()
    pytest.fail("the run ended before a worker was caught at work")


@pytest.mark.parametrize("whole_worker", [True, False], ids=["worker", "command"])
def test_a_kill_mid_run_changes_no_byte(start_cluster, whole_worker):
    options = {"overrides": SMALL_BLOCKS, "years": 200_000, "tables": False}
    with ThreadPoolExecutor(1) as pool, start_cluster() as local, Client(local, set_as_default=False) as client:
        workers = [psutil.Process(nanny.pid) for nanny in local.workers.values()]
        running = pool.submit(cluster.run, COMPOSITE, client, shards=4, **options)
        worker, command = caught_at_work(workers, running)
        if whole_worker:
            worker.kill()
        command.kill()
        results = running.result(timeout=120)
        assert worker.is_running() != whole_worker
    assert_same(results, cedant.run(COMPOSITE, **options))
