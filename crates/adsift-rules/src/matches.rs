//! The installs that each rule matches.

use adsift_core::Result;
use adsift_core::manifest::{RuleEffect, RuleStatus};
use adsift_table::expr::true_rows;
use adsift_table::{FrameExt, list_column};
use polars::prelude::*;
use rayon::prelude::*;

use crate::compile::derived_name;
use crate::rule::{Rule, VERDICT_COLUMNS};

/// One rule, tried on the installs.
#[derive(Debug)]
pub struct RuleMatches<'a> {
    pub rule: &'a Rule,
    /// Ascending.
    pub rows: Vec<u32>,
    /// The columns that it tests and that the log lacks.
    missing: Vec<&'static str>,
    matches_all: bool,
}

impl<'a> RuleMatches<'a> {
    pub fn of_each(
        rules: impl Iterator<Item = &'a Rule>,
        installs: &DataFrame,
    ) -> Result<Vec<Self>> {
        Vec::from_iter(rules).into_par_iter().map(|rule| Self::of(rule, installs)).collect()
    }

    fn of(rule: &'a Rule, installs: &DataFrame) -> Result<Self> {
        let condition = rule.condition()?;
        let is_missing =
            |column: &&str| !installs.has_values(column) && !VERDICT_COLUMNS.contains(column);
        let missing: Vec<_> = condition.columns.iter().copied().filter(is_missing).collect();
        if !missing.is_empty() {
            return Ok(Self { rule, rows: Vec::new(), missing, matches_all: false });
        }
        let mut frame = installs.clone();
        for (place, derived) in condition.derived.iter().enumerate() {
            frame.with_column(derived.column(installs, &derived_name(place))?)?;
        }
        let tested =
            frame.lazy().select([col("is_organic"), condition.expr.alias("matches")]).collect()?;
        let (matches, organic) = (tested.flags("matches")?, tested.flags("is_organic")?);
        let mut paid = matches
            .iter()
            .zip(organic.iter())
            .filter(|&(_, organic)| organic != Some(true))
            .peekable();
        let matches_all = paid.peek().is_some() && paid.all(|(matches, _)| matches == Some(true));
        Ok(Self { rule, rows: true_rows(matches), missing, matches_all })
    }

    pub fn status(&self) -> RuleStatus {
        let needs: Vec<String> = self.missing.iter().map(|column| format!("`{column}`")).collect();
        RuleStatus {
            id: self.rule.id.clone(),
            says: self.rule.sentence(),
            effect: self.rule.effect,
            checked: needs.is_empty(),
            why: (!needs.is_empty())
                .then(|| format!("needs {} in the installs", needs.join(" and "))),
            installs: self.rows.len() as u64,
        }
    }

    pub fn warning(&self) -> Option<String> {
        let id = &self.rule.id;
        match self.status().why {
            Some(why) => Some(format!("rule `{id}` was not checked: it {why}")),
            None if self.rows.is_empty() => Some(format!(
                "rule `{id}` matches no install. If it should, check the spelling and case of its values"
            )),
            None => self
                .matches_all
                .then(|| format!("rule `{id}` matches every paid install. Check its condition")),
        }
    }

    /// The installs' `rules` and `breaches_contract`.
    pub fn columns(all: &[Self], installs: usize) -> [Column; 2] {
        let mut pairs: Vec<(u32, &str)> = all
            .iter()
            .flat_map(|of| of.rows.iter().map(|&row| (row, of.rule.id.as_str())))
            .collect();
        pairs.par_sort_by_key(|&(row, _)| row);
        let mut runs = pairs.chunk_by(|a, b| a.0 == b.0).peekable();
        let ids = (0..installs as u32).map(|row| {
            Some(runs.next_if(|run| run[0].0 == row).unwrap_or_default().iter().map(|pair| pair.1))
        });
        let mut breaches = vec![false; installs];
        for of in all.iter().filter(|of| of.rule.effect == RuleEffect::Dispute) {
            of.rows.iter().for_each(|&row| breaches[row as usize] = true);
        }
        [list_column("rules", ids), Column::new("breaches_contract".into(), breaches)]
    }
}
