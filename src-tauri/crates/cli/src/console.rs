//! Results on standard output; progress, errors and questions on standard error.

use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bringup_protocols::{Error, Result};
use bringup_workbench::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

#[derive(Clone)]
pub struct Console {
    pub json: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
    /// Whoever was reading our output has gone.
    is_closed: Arc<AtomicBool>,
}

/// Device text must not be able to drive the terminal.
fn harmless(text: &str) -> String {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if is_unsafe(c) { '\u{FFFD}' } else { c }).collect()
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, bar: Arc::default(), is_closed: Arc::default() }
    }

    /// One result: the value with `--json`, and otherwise the line.
    pub fn result(&self, value: &impl Serialize, line: impl FnOnce() -> String) {
        if self.json { self.object(value) } else { self.line(&line()) }
    }

    /// Results as objects with `--json`, and otherwise in columns. An empty header is left out.
    pub fn table<T: Serialize, const N: usize>(&self, header: [&str; N], items: &[T], row: impl Fn(&T) -> [String; N]) {
        if self.json {
            return items.iter().for_each(|item| self.object(item));
        }
        let header = (!items.is_empty() && header != [""; N]).then(|| header.map(str::to_owned));
        let rows: Vec<_> = header.into_iter().chain(items.iter().map(row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(48);
        let widths: [usize; N] = std::array::from_fn(width);
        for row in &rows {
            let cells: Vec<_> = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            self.line(cells.join("  ").trim_end());
        }
    }

    pub fn line(&self, text: &str) {
        self.print(&harmless(text));
    }

    pub fn object(&self, value: &impl Serialize) {
        self.print(&serde_json::to_string(value).unwrap_or_default());
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Relaxed)
    }

    fn print(&self, line: &str) {
        self.clear_progress();
        match writeln!(std::io::stdout(), "{line}") {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed.store(true, Ordering::Relaxed),
            Err(error) => self.note(&format!("The output could not be written: {error}.")),
        }
    }

    pub fn note(&self, text: &str) {
        self.clear_progress();
        let _ = writeln!(std::io::stderr(), "{}", harmless(text));
    }

    pub fn error(&self, error: &Error) {
        self.note(&if self.json {
            serde_json::json!({ "error": error }).to_string()
        } else {
            format!("error: {error}")
        });
    }

    pub fn progress(&self, Progress { stage, done, total }: Progress) {
        if !std::io::stderr().is_terminal() {
            return;
        }
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        let bar = bar.get_or_insert_with(|| {
            let bar = ProgressBar::new_spinner();
            bar.enable_steady_tick(Duration::from_millis(120));
            bar
        });
        if bar.message() != stage || bar.length() != total {
            let template =
                if total.is_some() { "{msg} {bar:30} {human_pos} of {human_len}" } else { "{spinner} {msg}" };
            total.map_or_else(|| bar.unset_length(), |total| bar.set_length(total));
            bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
            bar.set_message(stage);
        }
        bar.set_position(done);
    }

    pub fn clear_progress(&self) {
        if let Some(bar) = self.bar.lock().unwrap_or_else(PoisonError::into_inner).take() {
            bar.finish_and_clear();
        }
    }

    pub fn can_ask(&self) -> bool {
        std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
    }

    /// Anything but yes is no.
    pub async fn confirm(&self, question: &str) -> Result<bool> {
        self.clear_progress();
        let _ = write!(std::io::stderr(), "{} [y/N] ", harmless(question));
        let answer = answer(|| std::io::stdin().lines().next().unwrap_or_else(|| Ok(String::new()))).await?;
        Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
    }

    pub async fn ask_secret(&self, prompt: String) -> Result<String> {
        self.clear_progress();
        answer(|| rpassword::prompt_password(prompt)).await
    }
}

async fn answer(read: impl FnOnce() -> std::io::Result<String> + Send + 'static) -> Result<String> {
    let answer = tokio::task::spawn_blocking(read).await.unwrap_or_else(|error| Err(error.into()));
    answer.map_err(|error| Error::invalid(format!("The answer could not be read: {error}.")))
}
