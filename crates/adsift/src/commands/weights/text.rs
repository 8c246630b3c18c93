//! Weights and their log, laid out for a terminal.

use adsift_core::text::{percent, printable, thousands};
use adsift_device::{
    Platform, PlatformTraining, ScoreQuality, WeightChange, Weights, WeightsEntry,
};

const MIN_SEEN_FOR_A_HINT: usize = 30;

fn cell(weight: Option<u32>) -> String {
    weight.map_or("N/A".into(), |weight| weight.to_string())
}

pub(super) fn weights(weights: &Weights) -> String {
    let line = |signal: &str, [web, android, ios]: [String; 3], note: &str| {
        format!("{signal:33}{web:>6}{android:>9}{ios:>7}  {note}\n")
    };
    let mut text = line("Signal", ["Web", "Android", "iOS"].map(String::from), "Meaning");
    for (row, default) in weights.rows().iter().zip(Weights::default().rows()) {
        let mark = if row.weights == default.weights { "" } else { " *" };
        text += &line(&format!("{}{mark}", row.signal), row.weights.map(cell), row.description);
    }
    if *weights != Weights::default() {
        text += "\n* differs from the default\n";
    }
    text
}

pub(super) fn differences(before: &Weights, after: &Weights) -> String {
    let mut text = String::new();
    for (place, platform) in Platform::ALL.into_iter().enumerate() {
        for (old, new) in before.rows().iter().zip(after.rows()) {
            let [was, is] = [old.weights[place], new.weights[place]].map(cell);
            if was != is {
                text += &format!("  {:9}{:33}{was:>5} -> {is}\n", platform.id(), new.signal);
            }
        }
    }
    if text.is_empty() { "  The weights in force did not change.\n".into() } else { text }
}

pub(super) fn history(entries: &[WeightsEntry]) -> String {
    if entries.is_empty() {
        return "The log is empty: no weight was trained or set.\n".into();
    }
    let line = |entry: &WeightsEntry| {
        let (time, status) = (entry.time.format("%Y-%m-%d %H:%M"), entry.status.label());
        format!("{:>5}  {time}  {status:12}  {}\n", entry.id, printable(&entry.description))
    };
    let header = format!("Entry  {:16}  {:12}  Change\n", "Time (UTC)", "Status");
    [header].into_iter().chain(entries.iter().map(line)).collect()
}

pub(super) fn headline(entry: &WeightsEntry) -> String {
    format!("Entry {}, {}: {}\n", entry.id, entry.status.label(), printable(&entry.description))
}

pub(super) fn entry(entry: &WeightsEntry) -> String {
    let mut text = headline(entry);
    let Some(training) = &entry.training else { return text };
    let [matched, labels] = [training.matched, training.labels].map(|n| thousands(n as u64));
    text +=
        &format!("{matched} of {labels} labels match an install or event with device signals.\n");
    text.extend(training.platforms.iter().map(platform));
    text.extend(training.skipped.iter().map(|why| format!("\nNot trained, {}\n", printable(why))));
    text
}

fn platform(trained: &PlatformTraining) -> String {
    let [taught, held_out] = [trained.trained_on, trained.held_out].map(|n| thousands(n as u64));
    let name = printable(&trained.platform);
    let mut text =
        format!("\n{name}: trained on {taught} labels, tested on {held_out} from other devices\n");
    let (changed, unchanged): (Vec<&WeightChange>, Vec<&WeightChange>) =
        trained.signals.iter().partition(|change| change.before != change.after);

    text += &format!("  {:35}{:>6}{:>6}{:>9}{:>8}\n", "Changed", "Old", "New", "Seen", "Fraud");
    for WeightChange { signal, before, after, seen, seen_in_fraud, .. } in changed {
        let share = percent(*seen_in_fraud as f64 / (*seen).max(1) as f64);
        let (signal, seen) = (printable(signal), thousands(*seen as u64));
        text += &format!("    {signal:33}{before:>6}{after:>6}{seen:>9}{share:>8}\n");
    }
    let notable = unchanged.iter().filter(|change| change.after > 0 || change.seen > 0);
    let names: Vec<_> = notable.map(|c| format!("{}={}", printable(&c.signal), c.after)).collect();
    text += "  Unchanged\n";
    text.extend(names.chunks(4).map(|line| format!("    {}\n", line.join(", "))));
    for WeightChange { signal, after, seen, seen_in_fraud, .. } in unchanged {
        if *after >= trained.after.threshold
            && *seen >= MIN_SEEN_FOR_A_HINT
            && seen_in_fraud * 2 < *seen
        {
            let (signal, share) =
                (printable(signal), percent(*seen_in_fraud as f64 / *seen as f64));
            text += &format!(
                "  {signal} accuses alone, but only {share} of its labels are fraud; `adsift weights set` can lower it.\n"
            );
        }
    }
    text += &format!("  Suggested threshold: {}\n", trained.after.threshold);

    text += "  Held-out devices   Threshold  Precision  Recall      F1     AUC\n";
    for (name, quality) in [("old weights", trained.before), ("new weights", trained.after)] {
        let ScoreQuality { threshold, precision, recall, f1, auc, .. } = quality;
        text += &format!(
            "    {name:17}{threshold:>9}{precision:>11.3}{recall:>8.3}{f1:>8.3}{auc:>8.3}\n"
        );
    }
    if trained.after.f1 < trained.before.f1 {
        text += "  The new weights do worse than the old on the held-out devices.\n";
    }
    text
}
