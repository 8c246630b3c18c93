"""The worst shapes of input, each made by bending one simulated week."""

import gzip
from collections.abc import Callable
from pathlib import Path

import polars as pl

Logs = dict[str, pl.DataFrame]
# A million installs come with 5,000 files of clicks.
INSTALLS_PER_SMALL_FILE = 200


def one_value(**cells: str) -> Callable[[Logs], Logs]:
    def bend(logs: Logs) -> Logs:
        return {
            name: frame.with_columns(
                pl.lit(value).alias(column) for column, value in cells.items() if column in frame
            )
            for name, frame in logs.items()
        }

    return bend


def distinct_sites(logs: Logs) -> Logs:
    """Every click has a site of its own, which the install it led to shares."""
    site = pl.when(pl.col("site").is_not_null()).then(pl.coalesce("click_id", "site"))
    bent = {name: logs[name].with_columns(site=site) for name in ["installs", "clicks"]}
    return logs | bent


BENDS: dict[str, Callable[[Logs], Logs]] = {
    "unbent": lambda logs: logs,
    "one address": one_value(ip="73.15.20.25"),
    "one device": one_value(
        advertising_id="5b1f0c52-6f0e-4c1d-9a57-0d3e8b7a4c21", device_id="7305512846019273645"
    ),
    "a site for each click": distinct_sites,
}


def write_small_files(clicks: pl.DataFrame, count: int, folder: Path) -> None:
    folder.mkdir()
    for number in range(count):
        part = clicks[number * clicks.height // count : (number + 1) * clicks.height // count]
        text = part.write_csv().encode()
        (folder / f"part-{number:05}.csv.gz").write_bytes(gzip.compress(text, 1))


def write_shapes(week: Path, folder: Path) -> dict[str, Path]:
    """Gives each shape's name and folder."""
    names = ["installs", "clicks", "events", "signals"]
    logs = {name: pl.read_csv(week / f"{name}.csv", infer_schema=False) for name in names}
    small_files = max(1, round(logs["installs"].height / INSTALLS_PER_SMALL_FILE))
    in_small_files = f"{small_files:,} gzip files of clicks"
    places = {}
    for shape, bend in {**BENDS, in_small_files: BENDS["unbent"]}.items():
        place = places[shape] = folder / shape.replace(" ", "-")
        place.mkdir(parents=True)
        (place / "intel").symlink_to(week.absolute() / "intel")
        for name, frame in bend(logs).items():
            if (shape, name) == (in_small_files, "clicks"):
                write_small_files(frame, small_files, place / name)
            else:
                frame.write_csv(place / f"{name}.csv")
    return places
