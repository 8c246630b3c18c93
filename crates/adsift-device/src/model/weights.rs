//! The weights of the Suspect Score.

use std::collections::BTreeMap;

use adsift_core::{Error, Result};

use super::signal::{DefaultWeight, Platform, Signal};
use super::signal_set::SignalSet;

pub(crate) const MAX_WEIGHT: u32 = 10_000;
/// One strong sign of tampering reaches it: root, jailbreak, Frida, cloning or interception.
pub(crate) const DEFAULT_THRESHOLD: u32 = 9;
/// Stands among a platform's signals in tables and on the command line.
pub(crate) const THRESHOLD: &str = "threshold";

/// Platform, then signal or `threshold`.
pub(crate) type WeightTable = BTreeMap<String, BTreeMap<String, u32>>;

/// One platform's weights, with the score from which a device is suspect.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Scale {
    pub(crate) weights: [u32; Signal::COUNT],
    pub(crate) threshold: u32,
    /// Set to 0 by the user, against the default. A vendor's word on these is ignored.
    pub(crate) disabled: SignalSet,
}

impl Scale {
    pub(crate) fn weight(&self, signal: Signal) -> u32 {
        self.weights[signal as usize]
    }

    pub(crate) fn cells(&self) -> BTreeMap<String, u32> {
        let weights = Signal::ALL.iter().map(|&signal| (signal.name().into(), self.weight(signal)));
        weights.chain([(THRESHOLD.into(), self.threshold)]).collect()
    }

    pub(crate) fn published(platform: Platform) -> Self {
        let weight = |index: usize| match Signal::ALL[index].default_cell(platform) {
            DefaultWeight::Points(points) => points,
            DefaultWeight::Unscored | DefaultWeight::Never => 0,
        };
        Self {
            weights: std::array::from_fn(weight),
            threshold: DEFAULT_THRESHOLD,
            disabled: SignalSet::EMPTY,
        }
    }
}

/// A weight for every signal and a threshold, per platform. The default is the published table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Weights([Scale; 3]);

/// One signal's line of the table. Cells are in the order of [`Platform::ALL`]; `None` is N/A.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeightRow {
    pub signal: &'static str,
    pub description: &'static str,
    pub weights: [Option<u32>; 3],
}

impl Default for Weights {
    fn default() -> Self {
        Self(Platform::ALL.map(Scale::published))
    }
}

impl Weights {
    /// Every weight and threshold, in the shape of the setting `device.weights`.
    pub fn table(&self) -> BTreeMap<String, BTreeMap<String, u32>> {
        let rows = self.rows();
        let cells = |platform: Platform| {
            let cell = |row: &WeightRow| Some((row.signal.into(), row.weights[platform as usize]?));
            (platform.id().into(), rows.iter().filter_map(cell).collect())
        };
        Platform::ALL.into_iter().map(cells).collect()
    }

    /// Every signal, and last the threshold.
    pub fn rows(&self) -> Vec<WeightRow> {
        let row = |&signal: &Signal| WeightRow {
            signal: signal.name(),
            description: signal.description(),
            weights: Platform::ALL.map(|platform| self.cell(signal, platform)),
        };
        let threshold = WeightRow {
            signal: THRESHOLD,
            description: "The score from which a device is suspect.",
            weights: self.0.each_ref().map(|scale| Some(scale.threshold)),
        };
        Signal::ALL.iter().map(row).chain([threshold]).collect()
    }

    pub(crate) fn cell(&self, signal: Signal, platform: Platform) -> Option<u32> {
        let weight = self.0[platform as usize].weight(signal);
        (weight > 0 || matches!(signal.default_cell(platform), DefaultWeight::Points(_)))
            .then_some(weight)
    }

    /// Where the platform is unknown, each signal weighs the least it does anywhere.
    pub(crate) fn scale(&self, platform: Platform) -> Scale {
        if let Some(scale) = self.0.get(platform as usize) {
            return scale.clone();
        }
        let lightest = |index: usize| {
            let cells = Platform::ALL.map(|platform| self.cell(Signal::ALL[index], platform));
            cells.into_iter().flatten().min().unwrap_or(0)
        };
        let threshold = self.0.iter().map(|scale| scale.threshold).fold(1, u32::max);
        let disabled = self.0.iter().fold(SignalSet::EMPTY, |all, scale| all | scale.disabled);
        Scale { weights: std::array::from_fn(lightest), threshold, disabled }
    }

    /// A trained weight of 0 disables nothing: only the user can do that.
    pub(crate) fn apply_trained(&mut self, table: &WeightTable) -> Result<()> {
        let before = self.0.each_ref().map(|scale| scale.disabled);
        self.apply(table)?;
        for (scale, disabled) in self.0.iter_mut().zip(before) {
            scale.disabled = scale.disabled & disabled;
        }
        Ok(())
    }

    pub(crate) fn apply(&mut self, table: &WeightTable) -> Result<()> {
        for (platform, cells) in table {
            let platform = Platform::parse(platform)?;
            cells.iter().try_for_each(|(name, &value)| self.set(platform, name, value))?;
        }
        Ok(())
    }

    fn set(&mut self, platform: Platform, name: &str, value: u32) -> Result<()> {
        let scale = &mut self.0[platform as usize];
        if name == THRESHOLD {
            if value == 0 {
                return Err(Error::new("a threshold of 0 accuses every device", "use 1 or more"));
            }
            scale.threshold = value;
            return Ok(());
        }
        let signal = Signal::parse(name)?;
        if value > MAX_WEIGHT {
            return Err(Error::new(
                format_args!("the weight of `{name}` is {value}"),
                "use a whole number from 0 to 10,000; 0 disables the signal",
            ));
        }
        if value > 0 && signal.default_cell(platform) == DefaultWeight::Never {
            return Err(Error::new(
                format_args!("`{name}` is N/A on {}: it does not occur there", platform.id()),
                "choose another platform; `adsift weights show` lists where it applies",
            ));
        }
        scale.weights[signal as usize] = value;
        scale.disabled = scale.disabled - signal.into();
        if value == 0 && matches!(signal.default_cell(platform), DefaultWeight::Points(1..)) {
            scale.disabled |= signal.into();
        }
        Ok(())
    }
}
