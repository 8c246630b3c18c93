//! `adsift compare`: what differs between two output folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::text::{percent, thousands};
use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use foldhash::HashMap;
use serde_json::Value;

use super::layout::Heading::{Figure, Text};
use super::layout::Screen;
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::block::Block;
use crate::blocklists::earlier_run::{ANY_SHARE, blocks_in};
use crate::blocklists::lists::{Advice, Blocklists};
use crate::format::money::MoneySum;
use crate::format::words::{counted, period};
use crate::tables::folder::OutputFolder;
use crate::tables::installs::InstallTable;
use crate::tables::rules::RuleReach;
use crate::tables::sources::{SourceKey, SourceTable, Tier};

const ABSENT: &str = "absent";

/// Named values of one run. The same name in another run is the same thing.
type Facts = Vec<(String, String)>;

struct ComparedRun<'a> {
    manifest: &'a Manifest,
    installs: InstallTable<'a>,
    tiers: [SourceTable<'a>; 3],
    lists: Blocklists<'a>,
    rules: Vec<RuleReach<'a>>,
}

/// What differs between two output folders, with at most `most` sources listed for each level.
pub fn compare(a: &Path, b: &Path, limit: usize) -> Result<String> {
    let load = |path| {
        let folder = OutputFolder::open(path)?;
        let (installs, blocks) =
            (folder.installs(&["fraud_score"])?, blocks_in(&folder, ANY_SHARE)?);
        Ok::<_, adsift_core::Error>((
            installs,
            folder.paid_events()?,
            folder.tiers()?,
            blocks,
            folder,
        ))
    };
    let loaded = [load(a)?, load(b)?];
    let [before, after] =
        loaded.each_ref().map(|(installs, events, tiers, blocks, folder)| -> Result<_> {
            let (installs, tiers) =
                (InstallTable::of(installs, events)?, SourceTable::of_tiers(tiers.each_ref())?);
            let lists = Blocklists::of(Block::all_in(blocks)?, Vec::new());
            let rules = RuleReach::all(&folder.manifest, &installs)?;
            Ok(ComparedRun { manifest: &folder.manifest, installs, tiers, lists, rules })
        });
    let runs = [before?, after?];

    let mut body = Screen::default();
    differences(&mut body, "Setting", runs.each_ref().map(settings));
    differences(&mut body, "Input", runs.each_ref().map(inputs));
    differences(&mut body, "Total", runs.each_ref().map(totals));
    differences(&mut body, "Reason", runs.each_ref().map(reasons));
    differences(&mut body, "Rule", runs.each_ref().map(rules));
    rule_changes(&mut body, &runs, limit);
    install_changes(&mut body, &runs)?;
    for tier in Tier::ALL {
        action_changes(&mut body, tier, &runs, limit);
    }
    let mut screen = Screen::default();
    screen.line(format!("A is {}, B is {}", a.display(), b.display()));
    if body.is_empty() {
        screen.line("No differences in settings, inputs, totals, scores or actions.");
        return Ok(screen.finish());
    }
    Ok(format!("{}\n{}", screen.finish(), body.finish()))
}

fn differences(screen: &mut Screen, title: &str, facts: [Facts; 2]) {
    let values = facts.each_ref().map(|facts| facts.iter().cloned().collect::<HashMap<_, _>>());
    let mut seen = BTreeSet::new();
    let names = facts.iter().flatten().map(|(name, _)| name).filter(|&name| seen.insert(name));
    let rows = names.filter_map(|name| {
        let [a, b] = values.each_ref().map(|values| values.get(name).map_or(ABSENT, |value| value));
        (a != b).then(|| vec![name.clone(), a.to_owned(), b.to_owned()])
    });
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() {
        screen.heading(format!("{title}s that differ"));
        screen.whole_table(&[Text(title), Figure("A"), Figure("B")], &rows);
    }
}

fn settings(run: &ComparedRun<'_>) -> Facts {
    fn flatten(name: &str, value: &Value, facts: &mut Facts) {
        let Value::Object(table) = value else {
            return facts.push((name.trim_start_matches('.').to_owned(), value.to_string()));
        };
        table.iter().for_each(|(key, value)| flatten(&format!("{name}.{key}"), value, facts));
    }
    let mut facts = Facts::new();
    flatten("", &run.manifest.settings, &mut facts);
    facts.retain(|(name, _)| name != "rules");
    for rule in run.manifest.settings["rules"].as_array().into_iter().flatten() {
        let name = format!("rules.{}", rule["id"].as_str().unwrap_or_default());
        let keys = ["when", "says", "effect", "points", "fraud_type"].into_iter();
        keys.filter(|key| !rule[key].is_null())
            .for_each(|key| flatten(&format!("{name}.{key}"), &rule[key], &mut facts));
    }
    facts
}

fn inputs(run: &ComparedRun<'_>) -> Facts {
    let mut kept = BTreeMap::<_, u64>::new();
    for input in &run.manifest.inputs {
        *kept.entry(format!("Rows of {} kept", input.log)).or_default() += input.kept;
    }
    for source in &run.manifest.intelligence {
        *kept.entry(format!("Entries in {}", source.name)).or_default() += source.entries;
    }
    let mut facts = vec![("adsift version".to_owned(), run.manifest.adsift_version.clone())];
    facts.extend(period(run.manifest).map(|days| ("Period".to_owned(), days)));
    facts.extend(kept.into_iter().map(|(name, rows)| (name, thousands(rows))));
    facts
}

fn totals(run: &ComparedRun<'_>) -> Facts {
    let mut facts = vec![
        ("Clicks".to_owned(), thousands(run.manifest.totals.clicks)),
        ("Installs".to_owned(), thousands(run.manifest.totals.installs)),
        ("Fraudulent installs".to_owned(), thousands(run.installs.fraud_rows.len() as u64)),
        ("Money at risk".to_owned(), run.installs.at_risk().brief()),
    ];
    let advised = AdvisedSources::of(&run.tiers, &run.lists);
    for advice in [Advice::Block, Advice::Review] {
        let numbers = advised.count(advice, |_| true);
        for (title, number) in ["Publishers", "Trackers", "Sites"].into_iter().zip(numbers) {
            facts.push((format!("{title} to {}", advice.id()), thousands(number)));
        }
    }
    facts
}

fn reasons(run: &ComparedRun<'_>) -> Facts {
    let facts = run.manifest.reasons.iter().map(|reason| {
        let raised = reason.checked.then(|| counted(reason.installs, "install"));
        (reason.id.clone(), raised.unwrap_or_else(|| "not checked".to_owned()))
    });
    facts.collect()
}

fn rules(run: &ComparedRun<'_>) -> Facts {
    let facts = run.rules.iter().map(|reach| {
        let (installs, sites) = (reach.rows.len() as u64, reach.sites(&run.installs).len() as u64);
        let touched = format!(
            "{} at {}, {}",
            counted(installs, "paid install"),
            counted(sites, "site"),
            reach.cost(&run.installs).brief()
        );
        (reach.rule.id.clone(), if reach.rule.checked { touched } else { "not checked".to_owned() })
    });
    facts.collect()
}

/// The sites at which a rule matches another number of installs, with their cost in B.
fn rule_changes(screen: &mut Screen, runs: &[ComparedRun<'_>; 2], limit: usize) {
    let mut sites = BTreeMap::<_, [(u64, MoneySum<'_>); 2]>::new();
    for (side, run) in runs.iter().enumerate() {
        for (reach, &row) in
            run.rules.iter().flat_map(|reach| reach.rows.iter().map(move |row| (reach, row)))
        {
            let (installs, cost) =
                &mut sites.entry((&reach.rule.id, run.installs.key(row))).or_default()[side];
            *installs += 1;
            run.installs.billed_costs(row).for_each(|amount| cost.add(amount));
        }
    }
    let mut changed = Vec::from_iter(sites.into_iter().filter(|(_, [a, b])| a.0 != b.0));
    if changed.is_empty() {
        return;
    }
    changed.sort_by_key(|(_, [a, b])| std::cmp::Reverse(a.0.abs_diff(b.0)));
    let rows = changed.iter().take(limit).map(|((rule, key), [a, b])| {
        vec![(*rule).clone(), thousands(a.0), thousands(b.0), b.1.brief(), key.path(Tier::Site)]
    });
    screen.heading("Sites whose matches differ");
    screen.table(
        &[Text("Rule"), Figure("In A"), Figure("In B"), Figure("Cost in B"), Text("Source")],
        &Vec::from_iter(rows),
    );
    screen.more(changed.len(), limit, "(--all lists them)");
}

fn install_changes(screen: &mut Screen, [a, b]: &[ComparedRun<'_>; 2]) -> Result<()> {
    let (a, b) = (&a.installs, &b.installs);
    let (scores_a, scores_b) = (a.frame.ints("fraud_score")?, b.frame.ints("fraud_score")?);
    let mut unmatched: HashMap<_, _> = a.rows().map(|row| (a.identity(row), row)).collect();
    let mut moves = BTreeMap::<_, u64>::new();
    for row in b.rows() {
        let earlier = unmatched.remove(&b.identity(row));
        if earlier.is_none_or(|earlier| scores_a.get(earlier) != scores_b.get(row)) {
            *moves.entry([earlier.map(|row| a.level(row)), Some(b.level(row))]).or_default() += 1;
        }
    }
    for row in unmatched.into_values() {
        *moves.entry([Some(a.level(row)), None]).or_default() += 1;
    }
    if moves.is_empty() {
        return Ok(());
    }
    let rows = moves.into_iter().map(|(levels, installs)| {
        let [from, to] = levels.map(|level| level.map_or(ABSENT, |level| level.id()).to_owned());
        vec![from, to, thousands(installs)]
    });
    screen.heading("Installs whose score differs");
    screen.table(
        &[Text("Level in A"), Text("Level in B"), Figure("Installs")],
        &Vec::from_iter(rows),
    );
    Ok(())
}

fn action_changes(screen: &mut Screen, tier: Tier, runs: &[ComparedRun<'_>; 2], limit: usize) {
    let sides = runs.each_ref().map(|run| &run.tiers[tier as usize]);
    let mut pairs = BTreeMap::<SourceKey<'_>, [Option<usize>; 2]>::new();
    for (side, sources) in sides.iter().enumerate() {
        sources.rows().for_each(|row| pairs.entry(sources.key(row)).or_default()[side] = Some(row));
    }
    let actions = |rows: &[Option<usize>; 2]| [0, 1].map(|at| Some(sides[at].action(rows[at]?)));
    let most_urgent = |rows: &[Option<usize>; 2]| actions(rows).into_iter().flatten().min();
    let mut changed: Vec<_> = pairs.into_iter().collect();
    // A source that only one run saw is worth a line only when that run flagged it.
    changed.retain(|(key, rows)| match actions(rows) {
        _ if key.name(tier).is_none() => false,
        [Some(a), Some(b)] => a != b,
        _ => most_urgent(rows) <= Some(Action::Review),
    });
    if changed.is_empty() {
        return;
    }
    changed.sort_by_key(|(_, rows)| most_urgent(rows));
    let rows = changed.iter().take(limit).map(|(key, rows)| {
        let verdict = |at: usize| rows[at].map_or(ABSENT.to_owned(), |row| verdict(sides[at], row));
        vec![verdict(0), verdict(1), key.app().unwrap_or_default().to_owned(), key.path(tier)]
    });
    screen.heading(format!("{} with another action", counted(changed.len() as u64, tier.id())));
    let columns = [Text("In A"), Text("In B"), Text("App"), Text("Source")];
    screen.table(&columns, &Vec::from_iter(rows));
    screen.more(changed.len(), limit, "(--all lists them)");
}

/// As in `block, 62% of 340`.
fn verdict(sources: &SourceTable<'_>, row: usize) -> String {
    let installs = sources.installs(row);
    let share = percent(sources.fraud_installs(row) as f64 / installs.max(1) as f64);
    format!("{}, {share} of {}", sources.action(row).id(), thousands(installs))
}
