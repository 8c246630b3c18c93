//! The commented file that `adsift init` writes.

use adsift_core::{Error, Result};
use serde_json::Value;

use super::{Config, SettingsTable};

const HEADER: &str = "\
# Settings for adsift. Every value here is the default, so any line can be deleted.
# `adsift reasons ID` explains a reason. An install's points add up to its level:
# up to 33 is likely_not_fraud, up to 66 likely_fraud, and more is fraud.
";

const RULES: &str = "\
# Your own rules, each with a SQL condition on the columns of installs.parquet. The effect `watch`
# only records, `dispute` claims the install as a breach of contract, and `points` adds to its score.
# [[rules]]
# id = \"outside_contract\"
# when = \"publisher = 'Acme Ads' AND country NOT IN ('US', 'CA')\"
# says = \"The contract covers the US and Canada.\"
# effect = \"dispute\"
";

impl Config {
    pub(crate) fn template() -> Result<String> {
        let tables: Vec<String> =
            Self::default().tables()?.iter().map(SettingsTable::to_toml).collect::<Result<_>>()?;
        Ok(format!("{HEADER}\n{}\n{RULES}", tables.join("\n")))
    }
}

impl SettingsTable {
    pub(crate) fn to_toml(&self) -> Result<String> {
        let mut text = format!("{}[{}]\n", comment(self.doc), self.name);
        for key in self.keys {
            text.push_str(&comment(key.doc));
            // Written out, an empty table or list of tables could not be added to further down.
            let value = &self.values[key.name];
            let is_empty = value.as_object().is_some_and(|table| table.is_empty())
                || (value.as_array().is_some_and(Vec::is_empty) && key.doc.contains('{'));
            if !is_empty && *value != Value::Null {
                let value = toml::Value::try_from(value).map_err(Error::internal)?;
                text.push_str(&format!("{} = {value}\n", key.name));
            }
        }
        Ok(text)
    }
}

fn comment(doc: &str) -> String {
    doc.lines()
        .map(|line| {
            format!("{}\n", format!("# {}", line.strip_prefix(' ').unwrap_or(line)).trim_end())
        })
        .collect()
}
