//! Honest times to install: most people open the app soon, and some come back to it later.

use rand_distr::Gamma;

use crate::dice::Dice;
use crate::units::{DAY, HOUR};

/// A shape whose median is about one.
#[derive(Debug, Clone, Copy)]
enum Curve {
    LogNormal { sigma: f64 },
    Gamma(Gamma<f64>),
    Weibull { shape: f64 },
    LogLogistic { shape: f64 },
    Pareto { shape: f64 },
}

impl Curve {
    fn prompt(dice: &mut Dice) -> Self {
        let shape = dice.between(0.8..2.5);
        // A gamma's median is close to its scale times a third less than its shape.
        match (dice.count(0..4), Gamma::new(shape, 1.0 / (shape - 1.0 / 3.0))) {
            (0, Ok(gamma)) => Self::Gamma(gamma),
            (1, _) => Self::Weibull { shape: dice.between(0.6..1.3) },
            (2, _) => Self::LogLogistic { shape: dice.between(1.1..2.2) },
            _ => Self::LogNormal { sigma: dice.between(0.7..1.4) },
        }
    }

    fn late(dice: &mut Dice) -> Self {
        match dice.count(0..4) {
            0 => Self::Pareto { shape: dice.between(0.6..1.4) },
            1 => Self::Weibull { shape: dice.between(0.5..0.9) },
            2 => Self::LogLogistic { shape: dice.between(0.9..1.5) },
            _ => Self::LogNormal { sigma: dice.between(1.1..1.8) },
        }
    }

    fn draw(self, dice: &mut Dice) -> f64 {
        match self {
            Self::LogNormal { sigma } => dice.spread(sigma),
            Self::Gamma(gamma) => dice.sample(&gamma),
            Self::Weibull { shape } => (dice.exponential() / 2f64.ln()).powf(1.0 / shape),
            Self::LogLogistic { shape } => {
                let unit = dice.unit();
                (unit / (1.0 - unit)).powf(1.0 / shape)
            }
            Self::Pareto { shape } => {
                (dice.exponential() / shape).exp_m1() / (2f64.powf(1.0 / shape) - 1.0)
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Delay {
    /// The median seconds that the download takes.
    download: f64,
    prompt: Curve,
    prompt_median: f64,
    late: Curve,
    late_median: f64,
    late_share: f64,
    /// The share who open the app at about the same hour of the next day.
    next_day_share: f64,
}

impl Delay {
    pub(crate) fn of_app(dice: &mut Dice) -> Self {
        Self {
            download: dice.log_between(8.0..45.0),
            prompt: Curve::prompt(dice),
            prompt_median: dice.log_between(40.0..600.0),
            late: Curve::late(dice),
            late_median: dice.log_between(1.0..6.0) * HOUR as f64,
            late_share: dice.between(0.12..0.36),
            next_day_share: if dice.chance(0.5) { dice.between(0.01..0.05) } else { 0.0 },
        }
    }

    /// The same shapes for another country or audience.
    pub(crate) fn varied(self, sigma: f64, dice: &mut Dice) -> Self {
        Self {
            download: self.download * dice.spread(sigma / 2.0),
            prompt_median: self.prompt_median * dice.spread(sigma),
            late_median: self.late_median * dice.spread(sigma),
            late_share: (self.late_share * dice.spread(sigma * 0.7)).min(0.5),
            ..self
        }
    }

    pub(crate) fn slowed(self, dice: &mut Dice) -> Self {
        Self {
            prompt_median: self.prompt_median * dice.between(1.0..2.5),
            late_median: self.late_median * dice.between(1.0..2.0),
            late_share: dice.between(0.42..0.62),
            ..self
        }
    }

    pub(crate) fn hurried(self, dice: &mut Dice) -> Self {
        let factor = dice.between(0.35..0.8);
        Self {
            prompt_median: self.prompt_median * factor,
            late_share: self.late_share * factor,
            ..self
        }
    }

    pub(crate) fn put_off(self, dice: &mut Dice) -> Self {
        Self { next_day_share: dice.between(0.2..0.45), ..self }
    }

    pub(crate) fn download_seconds(&self, dice: &mut Dice) -> i64 {
        4 + (self.download * dice.spread(0.5)) as i64
    }

    /// Seconds that the user lets pass, besides the download. Less than `limit`.
    pub(crate) fn wait_seconds(&self, limit: i64, dice: &mut Dice) -> i64 {
        loop {
            let wait = if dice.chance(self.next_day_share) {
                DAY as f64 * dice.spread(0.12)
            } else if dice.chance(self.late_share) {
                self.late_median * self.late.draw(dice)
            } else {
                self.prompt_median * self.prompt.draw(dice)
            };
            if wait < limit as f64 {
                return wait as i64;
            }
        }
    }
}

/// What real logs add to an app's smooth curves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Quirks {
    /// The shares who open the app within ten seconds, at the spike, and after a day.
    shares: [f64; 3],
    spike_seconds: f64,
}

impl Quirks {
    pub(crate) fn of_app(dice: &mut Dice) -> Self {
        let shares = [dice.between(0.06..0.13), dice.between(0.03..0.07), dice.between(0.07..0.14)];
        Self { shares, spike_seconds: dice.log_between(60.0..300.0) }
    }

    pub(crate) fn varied(self, dice: &mut Dice) -> Self {
        Self { shares: self.shares.map(|share| share * dice.spread(0.3)), ..self }
    }

    /// A time to install under `limit`, or `None` for a user who follows the curves.
    pub(crate) fn draw(&self, limit: i64, dice: &mut Dice) -> Option<i64> {
        let ([quick, spike, tail], luck) = (self.shares, dice.unit());
        let seconds = match luck {
            _ if luck < quick => dice.whole(2..11),
            _ if luck < quick + spike => (self.spike_seconds * dice.spread(0.02)) as i64,
            _ if luck < quick + spike + tail => {
                DAY + (2.5 * DAY as f64 * dice.exponential()) as i64
            }
            _ => return None,
        };
        (seconds < limit).then_some(seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_curve_has_a_median_near_one() {
        let mut dice = Dice::new(7, "test", 0);
        for _ in 0..20 {
            for curve in [Curve::prompt(&mut dice), Curve::late(&mut dice)] {
                let below = (0..4000).filter(|_| curve.draw(&mut dice) < 1.0).count();
                assert!((1800..2200).contains(&below), "{curve:?}: {below} of 4000");
            }
        }
    }
}
