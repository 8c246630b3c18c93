//! What a reason needs in order to be checked.

use std::collections::BTreeSet;

use adsift_intel::Intel;
use adsift_table::{FrameExt, Logs};

/// Inputs of which a reason needs at least one: `installs.COLUMN`, `clicks.COLUMN`,
/// `events.COLUMN`, `signals`, or `intel.KIND`.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub any_of: &'static [&'static str],
}

pub(crate) const fn need(any_of: &'static [&'static str]) -> Need {
    Need { any_of }
}

impl std::fmt::Display for Need {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let phrases: Vec<String> = self.any_of.iter().map(|input| phrase(input)).collect();
        f.write_str(&phrases.join(" or "))
    }
}

fn phrase(input: &str) -> String {
    match input.split_once('.') {
        Some(("intel", kind)) => format!("a list given as `--intel {kind}=PATH`"),
        Some(("clicks", "click_time")) => "a clicks log".to_owned(),
        Some(("events", "event_time")) => "an events log".to_owned(),
        Some((log, column)) => format!("`{column}` in the {log}"),
        None => "device signals".to_owned(),
    }
}

const LISTS: [&str; 10] = [
    "tor",
    "hosting",
    "vpn",
    "proxy",
    "residential_proxy",
    "block",
    "block_devices",
    "geo",
    "disposable_email",
    "crawlers",
];

/// The inputs that a run has, spelled as in a [`Need`].
pub(crate) struct Available(BTreeSet<String>);

impl Available {
    pub(crate) fn of(logs: &Logs, intel: &Intel) -> Self {
        let mut inputs = BTreeSet::new();
        let frames =
            [("installs", &logs.installs), ("clicks", &logs.touches), ("events", &logs.events)];
        for (log, frame) in frames {
            let filled = frame.columns().iter().filter(|column| frame.has_values(column.name()));
            inputs.extend(filled.map(|column| format!("{log}.{}", column.name())));
        }
        inputs.extend((logs.click_counts.height() > 0).then(|| "clicks.click_time".to_owned()));
        let loaded = LISTS.iter().filter(|kind| intel.provides(kind));
        inputs.extend(loaded.map(|kind| format!("intel.{kind}")));
        let scores = ["suspect_score", "suspect_own_score", "suspect_history_score"];
        let has_signals = scores.iter().any(|score| logs.installs.has_values(score));
        inputs.extend(has_signals.then(|| "signals".to_owned()));
        Self(inputs)
    }

    pub(crate) fn has(&self, input: &str) -> bool {
        self.0.contains(input)
    }

    /// In words, those of the needs' inputs that the run's logs have.
    pub(crate) fn logged_inputs(&self, needs: &[Need]) -> String {
        let inputs = needs.iter().flat_map(|need| need.any_of);
        let logged = inputs.filter(|input| self.has(input) && !input.starts_with("intel."));
        let phrases: BTreeSet<String> = logged.map(|input| phrase(input)).collect();
        Vec::from_iter(phrases).join(" or ")
    }

    pub(crate) fn meets(&self, need: &Need) -> bool {
        need.any_of.iter().any(|input| self.has(input))
    }
}
