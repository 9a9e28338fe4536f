//! Results on standard output; progress, errors and questions on standard error.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::{Code, Error, Result};
use bringup_workbench::Progress;
use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use serde::Serialize;

use crate::stdout::{Stdout, Stream};
use crate::terminal::{sanitize, sanitize_json};

#[derive(Clone)]
pub struct Console {
    pub json: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
    out: Stdout,
}

impl Console {
    pub fn new(json: bool) -> Self {
        Self { json, bar: Arc::default(), out: Stdout::default() }
    }

    /// One result: the value with `--json`, and otherwise the line.
    pub fn result(&self, value: &impl Serialize, line: impl FnOnce() -> String) {
        if self.json { self.object(value) } else { self.line(&line()) }
    }

    /// The result of a command that wrote one file.
    pub fn wrote(&self, path: &Path) {
        self.result(&serde_json::json!({ "file": path.to_string_lossy() }), || format!("Wrote {}", path.display()));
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
        self.print(&sanitize(text));
    }

    pub fn object(&self, value: &impl Serialize) {
        self.print(&sanitize_json(&serde_json::to_string(value).unwrap_or_default()));
    }

    /// Standard output, for a file's content.
    pub fn stream(&self) -> Stream {
        self.out.stream()
    }

    /// Whether standard output takes no more, since its reader has gone or a write has failed.
    pub fn is_closed(&self) -> bool {
        self.out.is_closed()
    }

    /// Whether every result was written, or was no longer wanted.
    pub fn check_written(&self) -> Result<()> {
        self.out.check()
    }

    /// A failure does not break off the job, which may be halfway through a device. [`Self::finish`] reports it.
    fn print(&self, line: &str) {
        self.clear_progress();
        let _ = self.out.write(format!("{line}\n").as_bytes());
    }

    /// Reports what went wrong with the command and with its output, and returns the exit status.
    pub fn finish(&self, outcome: Result<bool>) -> i32 {
        self.clear_progress();
        let status = match &outcome {
            Ok(true) if self.check_written().is_ok() => 0,
            Err(error) if error.code == Code::InvalidInput => 2,
            _ => 1,
        };
        outcome.err().into_iter().chain(self.check_written().err()).for_each(|error| self.error(&error));
        status
    }

    pub fn note(&self, text: &str) {
        self.clear_progress();
        let _ = writeln!(std::io::stderr(), "{}", sanitize(text));
    }

    pub fn error(&self, error: &Error) {
        self.note(&if self.json {
            sanitize_json(&serde_json::json!({ "error": error }).to_string())
        } else {
            format!("error: {error}")
        });
    }

    pub fn progress(&self, Progress { stage, done, total }: Progress) {
        if !std::io::stderr().is_terminal() {
            return;
        }
        let mut bar = self.bar.lock();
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
        if let Some(bar) = self.bar.lock().take() {
            bar.finish_and_clear();
        }
    }

    pub fn can_ask(&self) -> bool {
        std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
    }

    /// Anything but yes is no.
    pub async fn confirm(&self, question: &str) -> Result<bool> {
        self.clear_progress();
        let _ = write!(std::io::stderr(), "{} [y/N] ", sanitize(question));
        let answer = answer(|| std::io::stdin().lines().next().unwrap_or_else(|| Ok(String::new()))).await?;
        Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
    }

    pub async fn ask_secret(&self, prompt: String) -> Result<String> {
        self.clear_progress();
        answer(move || rpassword::prompt_password(sanitize(&prompt))).await
    }

    /// A new secret from the environment, or else asked for twice. An argument would show in the process list.
    pub async fn secret(&self, key: &str, label: &str) -> Result<String> {
        let variable = format!("BRINGUP_SECRET_{}", key.to_uppercase().replace('.', "_"));
        if let Ok(value) = std::env::var(&variable) {
            return Ok(value);
        }
        if !self.can_ask() {
            return Err(Error::invalid(format!("The secret {key} is needed."))
                .next_step(format!("Set {variable}, or run this on a terminal.")));
        }
        let value = self.ask_secret(format!("{label}: ")).await?;
        if value != self.ask_secret("The same again: ".into()).await? {
            return Err(Error::invalid("The two entries differ. Nothing was changed."));
        }
        Ok(value)
    }
}

async fn answer(read: impl FnOnce() -> std::io::Result<String> + Send + 'static) -> Result<String> {
    let answer = tokio::task::spawn_blocking(read).await.unwrap_or_else(|error| Err(error.into()));
    answer.map_err(|error| Error::invalid(format!("The answer could not be read: {error}.")))
}
