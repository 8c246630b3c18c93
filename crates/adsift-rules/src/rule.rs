//! `[[rules]]` in `adsift.toml`.

use std::thread;

use adsift_core::manifest::RuleEffect;
use adsift_core::{Error, FraudType, Result};
use serde::{Deserialize, Serialize};

use crate::compile::{Condition, compile};

const MAX_RULES: usize = 500;
const MAX_POINTS: u32 = 1_000;
/// The parser recurses in large frames, and a caller's thread may have a small stack.
const STACK_BYTES: usize = 64 << 20;

/// The columns that points decide.
pub(crate) const VERDICT_COLUMNS: [&str; 9] = [
    "fraud_score",
    "fraud_level",
    "reasons",
    "fraud_type",
    "credit_to",
    "credit_to_tracker",
    "credit_to_site",
    "event_names",
    "cluster_id",
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub id: String,
    when: String,
    /// The rule in words, for reports and claims.
    #[serde(default)]
    says: String,
    pub effect: RuleEffect,
    pub points: Option<u32>,
    /// The kind of fraud that its points speak for.
    fraud_type: Option<String>,
}

impl Rule {
    /// Its name among the reasons.
    pub fn reason(&self) -> String {
        adsift_core::manifest::rule_reason(&self.id)
    }

    pub fn sentence(&self) -> String {
        match self.says.trim() {
            "" => format!("It matches the condition {}.", self.when.trim()),
            says => says.to_owned(),
        }
    }

    /// What decides its outcome, as text that changes when that does.
    pub fn test(&self) -> String {
        format!("{} {} {}", self.effect.id(), self.points.unwrap_or(0), self.when)
    }

    pub fn fraud_type(&self) -> Option<FraudType> {
        self.fraud_type.as_deref().and_then(FraudType::from_id)
    }

    pub(crate) fn condition(&self) -> Result<Condition> {
        let compiled = thread::scope(|scope| {
            let compiler = thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, || compile(&self.when));
            compiler
                .map_err(Error::internal)?
                .join()
                .map_err(|_| Error::internal("a rule stopped its compiler"))
        });
        compiled?.map_err(|mistake| mistake.in_rule(&self.id, &self.when))
    }

    fn check(&self) -> Result<()> {
        let wrong = |cause: &str, remedy: &str| {
            Err(Error::new(format_args!("rule `{}`: {cause}", self.id), remedy))
        };
        let is_in_an_id = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
        let scores = self.effect == RuleEffect::Points;
        let columns = self.condition()?.columns;
        if self.id.is_empty() || !self.id.chars().all(is_in_an_id) {
            wrong("this cannot be an id", "use letters, digits, _ and -")
        } else if scores && !self.points.is_some_and(|points| (1..=MAX_POINTS).contains(&points)) {
            wrong(
                "it gives no points, or too many",
                &format!("set `points` to a number from 1 to {MAX_POINTS}"),
            )
        } else if !scores && (self.points.is_some() || self.fraud_type.is_some()) {
            wrong(
                "`points` and `fraud_type` do nothing with this effect",
                "remove them, or set effect = \"points\"",
            )
        } else if self.fraud_type.is_some() && self.fraud_type().is_none() {
            wrong(
                "there is no such `fraud_type`",
                "use click_spam, click_injection, device_farm or sdk_spoofing",
            )
        } else if let Some(column) =
            VERDICT_COLUMNS.iter().find(|column| scores && columns.contains(*column))
        {
            wrong(
                &format!("its points would change `{column}`, which it tests"),
                "use the effect `watch` or `dispute`, or test another column",
            )
        } else {
            Ok(())
        }
    }
}

/// Gives the first rule that is wrong, by its place, and why.
pub fn check_rules(rules: &[Rule]) -> Result<(), (usize, Error)> {
    for (place, rule) in rules.iter().enumerate() {
        let checked = if place == MAX_RULES {
            Err(Error::new(
                format_args!("there are more than {MAX_RULES} rules"),
                "join some with OR or IN",
            ))
        } else if rules[..place].iter().any(|earlier| earlier.id == rule.id) {
            Err(Error::new(format_args!("two rules have the id `{}`", rule.id), "rename one"))
        } else {
            rule.check()
        };
        checked.map_err(|error| (place, error))?;
    }
    Ok(())
}
