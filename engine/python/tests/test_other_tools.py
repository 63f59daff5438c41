"""Files cross to and from programs that share no code with cedant."""

import datetime
import decimal
import hashlib
import json
import tomllib
import uuid
from pathlib import Path

import duckdb
import jsonschema
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cedant

SCHEMA = Path(__file__).resolve().parents[3] / "schemas/scenario.schema.json"
CLAIMS = {"year": [2020, 2020, 2020], "amount": [10.0, 20.0, 30.0]}
SEPARATE, JOINED = 5 + 15, 60 - 15


@pytest.mark.parametrize("name", ["claims_to_price", "first"])
def test_pyarrow_duckdb_and_pandas_read_the_same_tables(name):
    results = cedant.run(f"scenarios/{name}.toml", years=70_000, claims=name == "first", out="out")
    hashes = json.loads(Path("out/manifest.json").read_text())["outputs"]
    for table in results.tables:
        path = Path(f"out/{table}.parquet")
        assert hashlib.sha256(path.read_bytes()).hexdigest() == hashes[path.name]
        arrow = pq.read_table(path)
        arrow.validate(full=True)
        frame = pd.read_parquet(path)
        assert duckdb.read_parquet(str(path)).fetchall() == list(zip(*arrow.to_pydict().values(), strict=True))
        pd.testing.assert_frame_equal(frame, arrow.to_pandas())
        assert arrow.sort_by(arrow.column_names[0]).num_rows == len(frame) > 0
    [(years, mean)] = duckdb.sql("select max(year), avg(gross) from 'out/years.parquet'").fetchall()
    assert (years, mean) == (70_000, pytest.approx(results["gross.mean"], rel=1e-12))
    assert len(pd.read_parquet("out/figures.parquet", filters=[("key", "==", "gross.mean")])) == 1


def test_every_example_fits_the_schema():
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    examples = [tomllib.loads(path.read_text(encoding="utf-8")) for path in Path("scenarios").rglob("*.toml")]
    assert len(examples) > 5
    for example in examples:
        validator.validate(example)
    assert not validator.is_valid({"lines": {"fire": {"premum": 1}}})


def burning_cost(table):
    layer = {"type": "excess_of_loss", "per": "occurrence", "retention": 15, "limit": 100}
    scenario = {
        "histories": {"h": {"table": table}},
        "lines": {"a": {"history": "h"}},
        "programmes": {"p": {"treaties": {"t": layer}}},
    }
    return cedant.run(scenario, years=10, tables=False)["programmes.p.treaties.t.burning_cost.mean"]


@pytest.mark.parametrize(
    ("columns", "cost"),
    [
        ({"event": pa.nulls(3)}, SEPARATE),
        ({"event": [float("nan")] * 3}, SEPARATE),
        ({"event": [2**60 + 1, 2**60 + 2, 2**60 + 3]}, SEPARATE),
        ({"event": [b"\xff1", b"\xff2", b"\xff3"]}, SEPARATE),
        ({"event": pa.array([uuid.UUID(int=7).bytes] * 3, pa.uuid())}, JOINED),
        ({"event": pa.array(["storm"] * 3).dictionary_encode(), "unused": [[1], [], None]}, JOINED),
        ({"year": pa.array([decimal.Decimal(2020)] * 3, pa.decimal128(38, 30))}, SEPARATE),
    ],
)
def test_parquet_columns_of_every_type_mean_what_they_say(columns, cost):
    pq.write_table(pa.table(CLAIMS | columns), "claims.parquet")
    assert burning_cost("claims.parquet") == cost


@pytest.mark.parametrize(
    "columns",
    [
        {"event": [[1], [2], [3]]},
        {"event": [datetime.time(hour) for hour in range(3)]},
        {"date": pd.period_range("2020-01", periods=3, freq="M")},
    ],
)
def test_a_parquet_column_that_cannot_be_read_is_refused(columns):
    pd.DataFrame(CLAIMS | columns).to_parquet("claims.parquet")
    with pytest.raises(cedant.CedantError, match="store the column as"):
        burning_cost("claims.parquet")


def test_a_formula_with_no_value_is_no_blank():
    workbook = openpyxl.Workbook()
    for row in [list(CLAIMS), *zip(*CLAIMS.values(), strict=True), ["Total", "=SUM(B2:B4)"]]:
        workbook.active.append(row)
    workbook.save("claims.xlsx")
    assert burning_cost("claims.xlsx") == SEPARATE
    workbook.active["A4"], workbook.active["B4"] = "=A3", "=B3+10"
    workbook.save("claims.xlsx")
    with pytest.raises(cedant.CedantError, match="no stored value"):
        burning_cost("claims.xlsx")
