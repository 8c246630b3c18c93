//! What a run is doing, on stderr: a bar on a terminal, and each stage's time on request.

use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const SPINNER: &str = "{spinner} {msg}";
const BAR: &str = "{spinner} {msg} [{bar:30}] {bytes}/{total_bytes}, {eta} left";

pub(crate) struct Progress {
    bar: ProgressBar,
    print_timings: bool,
    current: Mutex<Option<(&'static str, Instant)>>,
}

impl Progress {
    pub(crate) fn hidden() -> Self {
        Self { bar: ProgressBar::hidden(), print_timings: false, current: Mutex::default() }
    }

    /// The bar draws nothing when stderr is not a terminal.
    pub(crate) fn on_stderr(print_timings: bool) -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar, print_timings, current: Mutex::default() }
    }

    pub(crate) fn stage(&self, name: &'static str) {
        self.end_stage(Some((name, Instant::now())));
        self.bar.unset_length();
        self.set_style(SPINNER);
        self.bar.set_message(name);
    }

    pub(crate) fn bytes(&self, done: u64, total: u64) {
        if self.bar.length() != Some(total) {
            self.bar.set_length(total);
            self.set_style(BAR);
        }
        self.bar.set_position(done);
    }

    pub(crate) fn finish(&self) {
        self.end_stage(None);
        self.bar.finish_and_clear();
    }

    fn set_style(&self, template: &str) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(style.progress_chars("=> "));
        }
    }

    fn end_stage(&self, next: Option<(&'static str, Instant)>) {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((name, began)) =
            std::mem::replace(&mut *current, next).filter(|_| self.print_timings)
        {
            let seconds = began.elapsed().as_secs_f64();
            // A closed stderr is no reason to fail the run.
            let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{seconds:8.3} s  {name}"));
        }
    }
}
