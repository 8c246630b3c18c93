"""A run that is killed or runs out of space leaves the earlier state, and its rerun succeeds."""

import itertools
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ADSIFT = os.environ["ADSIFT"]
INSTALLS = "install_time,install_id,publisher,site,click_id\n{0}T10:00:00Z,{0},net,a,c{0}\n"
CLICKS = "click_time,publisher,site,click_id\n{0}T09:00:00Z,net,a,c{0}\n2026-03-01T{1}:00:00Z,net,b,\n"


def day(folder, number):
    date = f"2026-03-0{number}"
    logs = folder.parent / date
    logs.mkdir(exist_ok=True)
    (logs / "installs.csv").write_text(INSTALLS.format(date))
    (logs / "clicks.csv").write_text(CLICKS.format(date, 10 + number))
    inputs = ["--installs", logs / "installs.csv", "--clicks", logs / "clicks.csv"]
    return [ADSIFT, "run", *inputs, "--store", folder / "store", "--out", folder / "out"]


def status(command):
    return subprocess.run(command, capture_output=True, check=False).returncode


def visible(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    shown = (path for path in paths if not any(part.startswith(".") for part in path.parts))
    return {path: (folder / path).read_bytes() for path in shown}


def state(folder):
    """The store after adsift has checked it, and the output."""
    assert status([ADSIFT, "store", "verify", "--store", folder / "store"]) == 0
    return visible(folder / "store"), visible(folder / "out")


def before_and_after(tmp_path, with_notes):
    before, after = tmp_path / "before", tmp_path / "after"
    assert status(day(before, 1)) == 0
    if with_notes:
        (before / "out/notes.txt").write_text("mine")
    shutil.copytree(before, after)
    assert status(day(after, 2)) == 0
    return before, state(before), state(after)


def faults_at_every_rename(before, work, fault, command):
    """Each step leaves in `work` a copy of `before` on which the command met the fault one rename later."""
    if status(["strace", "true"]) != 0:
        pytest.skip("tracing is not allowed here")
    for call in ["rename", "renameat", "renameat2"]:
        for nth in itertools.count(1):
            shutil.rmtree(work, ignore_errors=True)
            shutil.copytree(before, work)
            inject = f"inject=?{call}:{fault}:when={nth}"
            trace = ["strace", "--follow-forks", "-e", f"trace=?{call}", "-e", inject]
            traced = subprocess.run([*trace, *command], capture_output=True, check=False)
            if traced.returncode == 0 and b"INJECTED" not in traced.stderr:
                break
            yield


@pytest.mark.parametrize("with_notes", [False, True])
@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
def test_a_fault_at_every_rename(tmp_path, fault, with_notes):
    before, earlier, later = before_and_after(tmp_path, with_notes)
    work, seen = tmp_path / "work", set()
    for _ in faults_at_every_rename(before, work, fault, day(work, 2)):
        store, out = state(work)
        assert store in (earlier[0], later[0])
        # Among the user's files the output moves one file at a time, once the store has.
        assert out == earlier[1] or (store == later[0] and (with_notes or out == later[1]))
        seen.add(store == later[0])
        assert status(day(work, 2)) == 0
        assert state(work) == later
        assert not list(work.rglob("*.adsift-work"))
    assert seen == {False, True}


def test_a_kill_leaves_an_upgrade_undone_or_whole(tmp_path):
    before, after, work = (tmp_path / name for name in ["before", "after", "work"])
    shutil.copytree(Path(__file__).parents[1] / "fixtures/store-v1", before / "store")
    shutil.copytree(before, after)
    assert status(day(after, 2)) == 0
    stores, versions = {1: state(before)[0], 2: state(after)[0]}, set()
    for _ in faults_at_every_rename(before, work, "signal=KILL", day(work, 2)):
        store = state(work)[0]
        version = json.loads(store[Path("store.json")])["format_version"]
        assert store == stores[version]
        versions.add(version)
        assert status(day(work, 2)) == 0
        assert state(work)[0] == stores[2]
    assert versions == {1, 2}


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if status(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder]) != 0:
        pytest.skip("mounting is not allowed here")
    yield folder
    subprocess.run(["umount", folder], check=True)


def test_a_full_disk(tmp_path, small_disk):
    before, earlier, later = before_and_after(tmp_path, with_notes=False)
    shutil.copytree(before, small_disk, dirs_exist_ok=True)
    free = shutil.disk_usage(small_disk).free
    for room in range(0, free, 12 * 1024):
        (small_disk / "ballast").write_bytes(bytes(free - room))
        outcome = subprocess.run(day(small_disk, 2), capture_output=True, text=True, check=False)
        if outcome.returncode == 0:
            break
        assert outcome.returncode == 2
        assert "free some disk space" in outcome.stderr
        assert state(small_disk) == earlier
        assert shutil.disk_usage(small_disk).free == room
    assert room > 0
    assert state(small_disk) == later


def test_the_output_folder_may_be_a_mount_point(tmp_path, small_disk):
    for number in [1, 2]:
        assert status([*day(tmp_path / "work", number)[:-1], small_disk]) == 0
    assert "2026-03-02" in (small_disk / "manifest.json").read_text()
