//! What describes one of a vendor's reports.

pub(crate) struct Report {
    /// As the API names it.
    pub(crate) name: &'static str,
    /// The folder of its files: `installs`, `clicks` or `events`.
    pub(crate) log: &'static str,
    /// The column that puts a row on its day.
    pub(crate) time_column: &'static str,
    /// Those to ask for, separated by spaces.
    pub(crate) fields: &'static str,
    /// The column that names the app, for a report that has none and gets it here.
    pub(crate) missing_app_column: Option<&'static str>,
    /// The most days in one call.
    pub(crate) max_days: usize,
    /// Whether only some of the vendor's plans include it.
    pub(crate) is_extra: bool,
    /// For how many days back its rows still appear, if that is longer than late rows take.
    pub(crate) revised_days: u32,
}

impl Report {
    pub(crate) fn field_list(&self) -> String {
        self.fields.split_whitespace().collect::<Vec<_>>().join(",")
    }
}
