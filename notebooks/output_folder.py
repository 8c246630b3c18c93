"""What the notebooks share: an output folder's tables, and the look of the plots."""

import os
from pathlib import Path

import duckdb
import matplotlib.pyplot as plt
import polars as pl
from matplotlib.axes import Axes

OUT = Path(os.environ.get("ADSIFT_OUT", "../adsift-demo"))
IS_FRAUD = pl.col("fraud_level").is_in(["likely_fraud", "fraud"])
FRAUD, CALM = "#d6403a", "#8fa3c2"
TTI_TICKS = {1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min", 3600: "1 h", 86400: "1 day"}

if not (OUT / "manifest.json").exists():
    raise FileNotFoundError(f"{OUT} is not an output folder: run `adsift demo`, or set ADSIFT_OUT")

pl.Config(fmt_str_lengths=300, float_precision=2, tbl_width_chars=150, tbl_hide_dataframe_shape=True)
plt.rc("figure", figsize=(8, 3.4), dpi=80)
plt.rc("axes.spines", top=False, right=False)
plt.rc("legend", frameon=False)


def read(table: str) -> pl.DataFrame:
    return pl.read_parquet(OUT / f"{table}.parquet")


def connect() -> duckdb.DuckDBPyConnection:
    """A database with a view of each table, named after its file."""
    db = duckdb.connect()
    for path in OUT.glob("*.parquet"):
        db.read_parquet(str(path)).create_view(path.stem)
    return db


def tti_bins() -> list[float]:
    """From a second to a month, evenly on a logarithmic axis."""
    return [10 ** (step / 8) for step in range(53)]


def tti_axis(axes: Axes) -> None:
    axes.set(xscale="log", xlabel="time to install")
    axes.set_xticks(list(TTI_TICKS), list(TTI_TICKS.values()))
    axes.minorticks_off()
