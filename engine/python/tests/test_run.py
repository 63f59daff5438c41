import datetime
import gc
import json
import math
import os
import subprocess
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import cedant
from cedant._scenario import _inline

FIRST = "scenarios/first.toml"
CEDED = "programmes.p.treaties.xl.ceded.mean"


def layer(**more):
    """Claims of 100 and 300 each year, of which 200 xs 50 recovers 50 + 200."""
    return {
        "simulation": {"years": 1000},
        "lines": {"fire": {"losses": {"large": {"claims": [100, 300]}}}},
        "programmes": {"p": {"treaties": {"xl": {"type": "excess_of_loss", "retention": 50, "limit": 200}}}},
        **more,
    }


def command(*arguments):
    return subprocess.run([cedant.binary(), *arguments], capture_output=True, encoding="utf-8")


def test_figures_and_files_are_the_commands():
    printed = json.loads(command("run", FIRST, "--years=5000", "--seed=0", "--json", "--out=plain").stdout)
    results = cedant.run(Path(FIRST), years=5000, seed=0, out="python", threads=1)
    assert list(results.figures.index) == list(printed["figures"])
    for key, figure in printed["figures"].items():
        error = results.figures.error[key]
        assert figure == {"value": results[key], "error": None if math.isnan(error) else error}
    assert results.warnings == printed["warnings"]
    assert results.summary == Path("plain/summary.toml").read_text(encoding="utf-8")
    assert Path("python/manifest.json").read_bytes() == Path("plain/manifest.json").read_bytes()


def test_a_dict_is_a_scenario():
    results = cedant.run(layer(name="Société 保険"), claims=True)
    assert results[CEDED] == 250
    assert results.tables == ["claims", "figures", "years"]
    assert len(results.table("claims")) == 2000
    assert results.table("years", ["gross"]).to_dict("list") == {"gross": [400] * 1000}


def test_paths_in_a_dict_start_from_the_working_folder():
    assert cedant.run({"extends": Path(FIRST)}, years=2000).figures.equals(cedant.run(FIRST, years=2000).figures)


@pytest.mark.parametrize(
    ("key", "value", "ceded"),
    [
        ("programmes.p.treaties.xl.retention", 0, 300),
        ("programmes.p.treaties.xl.retention", np.float32(150), 150),
        ("programmes.p.treaties.xl.placed", "10%", 25),
        ("programmes.p.treaties.xl", {"type": "quota_share", "cession": 0.5, "covers": ("fire",)}, 200),
        ("lines.fire.losses.large.claims", np.array([60, 70]), 30),
        ("lines.fire.losses.large.claims", [{"amount": np.int64(80)}], 30),
    ],
)
def test_overrides_take_python_values(key, value, ceded):
    assert cedant.run(layer(), overrides={key: value}, tables=False)[CEDED] == pytest.approx(ceded)


def test_an_override_is_one_line_of_toml_that_reads_back():
    value = {'a "b".c': ["x\ny\\", "é", True, 1e-9, math.inf, {}], "day": datetime.date(2026, 1, 31)}
    assert tomllib.loads(f"x = {_inline(value)}") == {"x": value}
    assert "\n" not in _inline(value)


def test_a_value_that_toml_cannot_hold_is_named():
    with pytest.raises(cedant.InputError, match=r"`company\.tax_rate` is None"):
        cedant.run(layer(company={"tax_rate": None}))
    with pytest.raises(cedant.InputError, match="`name` is a set"):
        cedant.run(FIRST, overrides={"name": {1}})


@pytest.mark.parametrize("name", ["--help.toml", "-", "a b; $(c) 'd'.toml"])
def test_any_file_name_is_only_a_file_name(name):
    Path(name).write_text("lines.fire.losses.large.claims = [7]")
    assert cedant.run(name, years=100, out="-out")["gross.mean"] == 7
    assert Path("-out/summary.toml").exists()


def test_an_error_keeps_its_message():
    Path("typo.toml").write_text(Path(FIRST).read_text().replace("retention", "retension"))
    for path in ["typo.toml", "absent.toml"]:
        with pytest.raises(cedant.InputError) as raised:
            cedant.run(path)
        assert str(raised.value) == command("run", path).stderr.strip()


def test_a_failure_of_the_machine_is_not_bad_input():
    Path("file").touch()
    with pytest.raises(cedant.CedantError, match="cannot write") as raised:
        cedant.run(FIRST, out="file/results")
    assert not isinstance(raised.value, cedant.InputError)


def test_a_breached_limit_is_a_result():
    limits = {"tight": {"figure": "gross.mean", "at_most": 399}, "loose": {"figure": "gross.mean", "at_most": 401}}
    results = cedant.run(layer(limits=limits))
    assert [breach.split(":")[0] for breach in results.breaches] == ["limits.tight is breached"]
    assert results["limits.tight.headroom"] == -1


def test_warnings_are_kept_and_are_not_breaches():
    results = cedant.run(FIRST, overrides={"lines.fir.premium": 1}, years=1000)
    assert any("makes a new line" in warning for warning in results.warnings)
    assert results.breaches == []


def test_what_is_missing_is_named():
    results = cedant.run(layer(), tables=False)
    assert "gross.mean" in results
    with pytest.raises(KeyError, match=r"did you mean `gross\.mean`"):
        results["gros.mean"]
    with pytest.raises(KeyError, match="tables=True"):
        results.table("years")


def test_without_out_the_files_last_as_long_as_the_results(project):
    results = cedant.run(layer())
    folder = results.folder
    assert (folder / "years.parquet").exists()
    del results
    gc.collect()
    assert not folder.exists()
    assert [path.name for path in project.iterdir()] == ["scenarios"]


def test_a_later_runs_table_is_not_passed_off_as_this_ones():
    earlier = cedant.run(FIRST, years=1000, out="out")
    cedant.run(FIRST, years=1000, seed=2, out="out")
    with pytest.raises(cedant.CedantError, match="changed or removed"):
        earlier.table("years")


@pytest.mark.skipif("CEDANT_BINARY" in os.environ, reason="needs the installed wheel")
def test_the_wheel_holds_the_command_and_its_types(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert command("--version").stdout.split() == ["cedant", metadata.version("cedant")]
    assert Path(cedant.__file__).with_name("py.typed").exists()


def test_the_environment_chooses_another_command(monkeypatch):
    monkeypatch.setenv("CEDANT_BINARY", "absent")
    with pytest.raises(cedant.CedantError, match=r"cannot start .*absent"):
        cedant.run(FIRST)
