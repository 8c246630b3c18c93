//! The words verdicts are given in.

macro_rules! vocabulary {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $id:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The spelling in output files.
            pub const fn id(self) -> &'static str {
                match self {
                    $(Self::$variant => $id,)*
                }
            }

            pub fn from_id(id: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|word| word.id() == id)
            }
        }
    };
}

vocabulary! {
    /// How likely an install is to be fraudulent.
    Level {
        NotFraud = "not_fraud",
        LikelyNotFraud = "likely_not_fraud",
        LikelyFraud = "likely_fraud",
        Fraud = "fraud",
    }
}

impl Level {
    pub const fn of_score(points: i64) -> Self {
        match points {
            ..=0 => Self::NotFraud,
            1..=33 => Self::LikelyNotFraud,
            34..=66 => Self::LikelyFraud,
            _ => Self::Fraud,
        }
    }

    /// Whether reports count this level as fraud.
    pub const fn is_fraud(self) -> bool {
        matches!(self, Self::LikelyFraud | Self::Fraud)
    }
}

vocabulary! {
    /// How a fraudulent install came about.
    FraudType {
        ClickSpam = "click_spam",
        ClickInjection = "click_injection",
        DeviceFarm = "device_farm",
        SdkSpoofing = "sdk_spoofing",
    }
}

impl FraudType {
    /// Whether the user is real and only the credit was taken.
    pub const fn is_stolen(self) -> bool {
        matches!(self, Self::ClickSpam | Self::ClickInjection)
    }
}

vocabulary! {
    /// What to do about a source, most urgent first.
    Action {
        Block = "block",
        Review = "review",
        Ok = "ok",
        TooFew = "too_few",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_change_after_0_33_and_66() {
        let levels = [0, 1, 33, 34, 66, 67].map(|points| Level::of_score(points).id());
        let weak = "likely_not_fraud";
        assert_eq!(levels, ["not_fraud", weak, weak, "likely_fraud", "likely_fraud", "fraud"]);
    }
}
