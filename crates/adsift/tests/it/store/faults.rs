//! Kills, full disks and second writers.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Instant;

use super::{INSTALLS, RUN, copy_folder, snapshot, store_of_days};
use crate::support::{Sandbox, assert_contains};

const SECOND_DAY: &str = "run --store store --out out --installs i.csv --clicks c.csv";

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// The store, once adsift has checked it, and the output.
fn state(sandbox: &Sandbox) -> [Files; 2] {
    sandbox.ok("store verify --store store");
    let mut state = ["store", "out"].map(|folder| snapshot(&sandbox.path(folder)));
    state[0].retain(|name, _| !name.starts_with(".staging"));
    state
}

fn before_second_day() -> Sandbox {
    let sandbox = store_of_days([1]);
    sandbox.write("i.csv", format!("{INSTALLS}2026-03-02T12:00:00Z,i2,net,t,a,d2\n"));
    sandbox.write("c.csv", "click_time,publisher,site\n2026-03-02T11:00:00Z,net,a\n");
    sandbox
}

fn copy_of(original: &Sandbox) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&original.path(""), &sandbox, ".");
    sandbox
}

#[test]
fn a_run_killed_at_any_moment_leaves_a_whole_state_and_the_rerun_succeeds() {
    const KILLS: u32 = 16;
    let original = before_second_day();
    let finished = copy_of(&original);
    let start = Instant::now();
    finished.ok(SECOND_DAY);
    let length = start.elapsed();
    let (earlier, later) = (state(&original), state(&finished));

    for kill in 0..KILLS {
        let sandbox = copy_of(&original);
        let mut command = sandbox.command();
        command.args(SECOND_DAY.split(' ')).stdout(Stdio::null()).stderr(Stdio::null());
        let mut run = command.spawn().unwrap();
        std::thread::sleep(length * kill / (KILLS - 1));
        run.kill().unwrap();
        run.wait().unwrap();

        let left = state(&sandbox);
        let is_between_the_commits = left[0] == later[0] && left[1] == earlier[1];
        assert!(left == earlier || left == later || is_between_the_commits, "kill {kill}");
        sandbox.ok(SECOND_DAY);
        assert!(state(&sandbox) == later, "kill {kill}");
        assert!(!sandbox.path(".out.adsift-work").exists());
    }
}

#[cfg(unix)]
#[test]
fn a_run_that_cannot_write_changes_nothing() {
    let sandbox = before_second_day();
    let earlier = snapshot(&sandbox.path(""));
    // Each limit, in blocks of 512 bytes, stops the run at a larger file than the one before.
    for blocks in [0, 8, 16, 32, 64] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {SECOND_DAY}");
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(sandbox.path(""))
            .arg("-c")
            .arg(script)
            .arg(sandbox.command().get_program());
        let outcome = crate::support::Outcome::of(&mut shell);
        assert_eq!(outcome.code, Some(2), "{blocks} blocks: {}", outcome.stderr);
        assert_contains(&outcome.stderr, "File too large");
        assert!(snapshot(&sandbox.path("")) == earlier, "{blocks} blocks");
    }
    sandbox.ok(SECOND_DAY);
}

#[test]
fn a_second_writer_waits_or_is_refused() {
    let sandbox = before_second_day();
    let first_writer = File::open(sandbox.path("store/.lock")).unwrap();
    first_writer.lock().unwrap();
    sandbox.write("hasty.toml", "[store]\nwait_seconds = 0\n");
    let refusal = sandbox.refused(&format!("{RUN} --config hasty.toml"));
    assert_contains(&refusal, "another command is using the store");

    let mut command = sandbox.command();
    command.args(SECOND_DAY.split(' ')).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut patient = command.spawn().unwrap();
    let mut said = BufReader::new(patient.stderr.take().unwrap()).lines();
    assert_contains(&said.next().unwrap().unwrap(), "is in use; waiting");
    first_writer.unlock().unwrap();
    assert!(patient.wait().unwrap().success());
    assert_eq!(sandbox.manifest("out").totals.installs, 2);
}

#[test]
fn the_store_the_output_and_the_users_files_can_share_a_folder() {
    for (store, out) in [(".", "."), ("both", "both"), ("both/store", "both"), ("both", "both/out")]
    {
        let sandbox = Sandbox::new();
        for day in [1, 2] {
            let row = format!("2026-03-0{day}T12:00:00Z,i{day},net,t,a,d\n");
            sandbox.write("i.csv", format!("{INSTALLS}{row}"));
            sandbox.ok(&format!("run --installs i.csv --store {store} --out {out}"));
            assert!(sandbox.path("i.csv").exists());
        }
        assert_eq!(sandbox.manifest(out).totals.installs, 2);
        sandbox.ok(&format!("store verify --store {store}"));
    }
}
