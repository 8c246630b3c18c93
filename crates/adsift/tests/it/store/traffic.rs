//! Made-up days of March 2026, given to a store one run at a time.

use std::cell::Cell;
use std::ops::RangeInclusive;

use crate::support::Sandbox;

const HEADER: &str = "install_time,install_id,publisher,tracker,site,model,cost,currency\n";
const EMULATOR: &str = "Android SDK built for x86";
const PHONES: [&str; 4] = ["Pixel 7", "Pixel 8", "SM-A546B", "SM-S911B"];

pub(super) struct Month {
    pub(super) sandbox: Sandbox,
    installs: Cell<u32>,
}

impl Month {
    pub(super) fn new() -> Self {
        Self { sandbox: Sandbox::new(), installs: Cell::new(0) }
    }

    /// A site's installs on each of the days, at 2 USD each. `source` is `tracker,site` of `net`.
    pub(super) fn rows(
        &self,
        days: RangeInclusive<u32>,
        source: &str,
        fraud: u32,
        honest: u32,
    ) -> String {
        let row = |day: u32, at: u32| {
            let id = self.installs.replace(self.installs.get() + 1);
            let model = if at < fraud { EMULATOR } else { PHONES[id as usize % PHONES.len()] };
            let (hour, minute, second) = (id * 7 % 24, id * 13 % 60, 1 + id % 59);
            format!(
                "2026-03-{day:02}T{hour:02}:{minute:02}:{second:02}Z,i{id},net,{source},{model},2,USD\n"
            )
        };
        days.flat_map(|day| (0..fraud + honest).map(move |at| row(day, at))).collect()
    }

    /// The rows, with ten installs a day of the honest site `good`, as a file's text.
    pub(super) fn export(&self, days: RangeInclusive<u32>, rows: &str) -> String {
        format!("{HEADER}{}{rows}", self.rows(days, "t,good", 0, 10))
    }

    /// A daily run on the days, on each of which site `farm` has these installs.
    #[track_caller]
    pub(super) fn run(&self, days: RangeInclusive<u32>, fraud: u32, honest: u32) {
        self.give(&self.export(days.clone(), &self.rows(days, "t,farm", fraud, honest)));
    }

    #[track_caller]
    pub(super) fn give(&self, installs: &str) {
        self.sandbox.write("given.csv", installs);
        self.sandbox.ok("run --store store --out out --installs given.csv");
    }

    /// Runs a command on the store, and then judges again.
    #[track_caller]
    pub(super) fn after(&self, command: &str) {
        self.sandbox.ok(&format!("{command} --store store"));
        self.sandbox.ok("run --store store --out out");
    }

    pub(super) fn warnings(&self) -> String {
        self.sandbox.manifest("out").warnings.join("\n")
    }

    /// The ids in one of `net`'s blocklists.
    pub(super) fn list(&self, name: &str) -> String {
        let text =
            std::fs::read_to_string(self.sandbox.path(format!("out/blocklists/net/{name}.txt")));
        text.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The standing, added and removed sites.
    pub(super) fn lists(&self) -> [String; 3] {
        ["sites", "sites-added", "sites-removed"].map(|name| self.list(name))
    }
}

/// The CSV text without one of its columns.
pub(super) fn without_column(text: &str, name: &str) -> String {
    let column = text.lines().next().unwrap().split(',').position(|found| found == name).unwrap();
    let line = |line: &str| {
        let mut cells: Vec<&str> = line.split(',').collect();
        cells.remove(column);
        cells.join(",") + "\n"
    };
    text.lines().map(line).collect()
}
