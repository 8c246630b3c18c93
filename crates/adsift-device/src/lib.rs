//! Vendor payloads, Suspect Score, reputation and weight training.
//!
//! Each layer imports only earlier ones:
//!
//! 1. `model`: signals, weights, settings and schemas.
//! 2. `payloads`: vendors' JSON to observations.
//! 3. `timeline`: which device each row belongs to, and which signals hold when.
//! 4. `score`: the Suspect Score and the vendors' flags of each install.
//! 5. `reputation`: each device's profile.
//! 6. `training`: weights from labels.
//! 7. `assess`: a run's use of the above.

mod assess;
mod model;
mod payloads;
mod reputation;
mod score;
#[cfg(test)]
mod tests;
mod timeline;
mod training;

pub use adsift_core::schema::OBSERVATIONS;
pub use assess::{Assessment, assess};
pub use model::period::HISTORY_DAYS;
pub use model::reputation::{Extreme, Reputation};
pub use model::schema::DEVICES;
pub use model::settings::DeviceSettings;
pub use model::signal::Platform;
pub use model::weights::{WeightRow, Weights};
pub use payloads::fetch::{FetchTotals, Fetcher};
pub use payloads::files::{Payloads, RefusedPayload, VendorFile, VendorSignals};
pub use reputation::aliases::rows_of_device;
pub use reputation::devices::Devices;
pub use reputation::report::{DeviceReport, report_device};
pub use timeline::link::{date_observations, link_observations};
pub use training::log::{ReviewStatus, WeightsEntry, WeightsLog};
pub use training::quality::ScoreQuality;
pub use training::train::{FraudLabel, LabelKey, PlatformTraining, Training, WeightChange, train};
