//! What to simulate, and how to write it.

use std::fmt::Display;
use std::ops::RangeInclusive;

use adsift_core::{Error, Result};
use chrono::{Datelike, NaiveDate};
use clap::ValueEnum;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Scenario {
    /// Mostly honest sites, and some of every kind of fraud
    Usual,
    /// No fraud at all
    Clean,
    /// Most sites flood clicks
    Flood,
    /// As usual, with a 24-hour attribution window
    DayWindow,
}

/// Whose column names and spellings the logs use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Layout {
    Native,
    Appmetrica,
    Appsflyer,
    Adjust,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ClickFormat {
    Csv,
    Parquet,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub seed: u64,
    pub scenario: Scenario,
    /// About how many installs, organic ones included.
    pub installs: usize,
    /// How many sites. One that rotates its id counts once.
    pub sites: usize,
    /// About how many clicks. `None` leaves it to the sites' conversion rates.
    pub clicks: Option<u64>,
    pub days: u32,
    pub start: NaiveDate,
    /// Adds the optional columns, and the fraud that only they reveal.
    pub all_columns: bool,
    /// Adds fraud that avoids the known tells, honest sites that look like it, and the columns
    /// and sessions that tell them apart.
    pub adaptive: bool,
    /// Gives honest installs the quick opens, spike and long tail of real logs.
    pub messy_timing: bool,
    /// The share of the organic installs that farms send.
    pub fake_organics: f64,
    /// Adds order ids, the advertiser's orders, and purchases forged on real installs.
    pub paid_events: bool,
    pub ipv4_only: bool,
    pub layout: Layout,
    pub click_format: ClickFormat,
    /// Compresses the CSV files.
    pub gzip: bool,
    /// Writes one folder for each day of arrival.
    pub daily: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            seed: 1,
            scenario: Scenario::Usual,
            installs: 50_000,
            sites: 278,
            clicks: None,
            days: 7,
            start: const { NaiveDate::from_ymd_opt(2026, 11, 2).expect("a real date") },
            all_columns: false,
            adaptive: false,
            messy_timing: false,
            fake_organics: 0.0,
            paid_events: false,
            ipv4_only: false,
            layout: Layout::Native,
            click_format: ClickFormat::Csv,
            gzip: false,
            daily: false,
        }
    }
}

impl Plan {
    /// A small week with every column and every kind of site.
    pub fn demo() -> Self {
        Self {
            installs: 14_000,
            sites: 80,
            clicks: Some(250_000),
            all_columns: true,
            paid_events: true,
            ..Self::default()
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        within("installs", self.installs, 1..=50_000_000)?;
        within("sites", self.sites, 1..=self.installs)?;
        within("clicks", self.clicks.unwrap_or(0), 0..=100_000_000_000)?;
        within("days", self.days, 1..=366)?;
        within("fake-organics", self.fake_organics, 0.0..=0.9)?;
        // The handsets and browsers would be from the future in an earlier year.
        within("the year of start", self.start.year(), 2026..=2099)
    }
}

fn within<T: PartialOrd + Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::new(
        format_args!("cannot simulate with {name} set to {value}"),
        format_args!("choose a value from {} to {}", range.start(), range.end()),
    ))
}
