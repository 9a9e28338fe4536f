//! Prints live values from a thread of its own, so that a full pipe never holds up a machine's Stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

use bringup_protocols::machine::Machine;
use bringup_protocols::{Family, Record, families};
use bringup_workbench::{Job, Observer, Progress};

use crate::commands::show_values;
use crate::console::Console;
use crate::shell::Shell;
use crate::time;

/// Readings that wait for the reader. Beyond these, new ones are not printed.
const BACKLOG: usize = 10_000;

enum Line {
    Reading(Record),
    /// Answered once all before it are out.
    End(SyncSender<()>),
}

pub struct Printer {
    console: Console,
    lines: SyncSender<Line>,
    shows_readings: AtomicBool,
    prompt: Mutex<Option<String>>,
}

impl Printer {
    /// The job shows progress and a machine's prompts. It is also cancelled when the reader has gone.
    pub fn start(shell: &Shell, family: Option<&'static dyn Family>) -> (Arc<Self>, Job) {
        let (lines, queue) = sync_channel(BACKLOG);
        let (console, zone) = (shell.console.clone(), shell.bench.zone().clone());
        let printer =
            Arc::new(Self { console: console.clone(), lines, shows_readings: false.into(), prompt: Mutex::default() });
        let job = shell.job_with(printer.clone());
        let possible = family.map_or_else(|| families().to_vec(), |family| vec![family]);
        let channels: Vec<_> = possible.iter().flat_map(|family| family.catalogue().live.clone()).collect();
        let printed = job.clone();
        std::thread::spawn(move || {
            for line in queue {
                match line {
                    Line::End(done) => _ = done.send(()),
                    Line::Reading(record) => console.result(&record, || {
                        let time = record.time.map(|time| time::show(time, &zone)).unwrap_or_default();
                        format!("{time}  {}", show_values(&record, &channels))
                    }),
                }
                if console.is_closed() {
                    printed.cancel();
                }
            }
        });
        (printer, job)
    }

    /// From now on, in place of progress.
    pub fn show_readings(&self) {
        self.shows_readings.store(true, Ordering::Relaxed);
    }

    /// Waits until all is printed.
    pub fn finish(&self) {
        let (done, wait) = sync_channel(1);
        _ = self.lines.send(Line::End(done));
        _ = wait.recv();
    }
}

impl Observer for Printer {
    fn progress(&self, progress: Progress) {
        if !self.shows_readings.load(Ordering::Relaxed) {
            self.console.progress(progress);
        }
    }

    fn live(&self, record: &Record) {
        if self.shows_readings.load(Ordering::Relaxed) {
            _ = self.lines.try_send(Line::Reading(record.clone()));
        }
    }

    fn machine(&self, machine: &Machine) {
        let mut shown = self.prompt.lock().unwrap_or_else(PoisonError::into_inner);
        if *shown != machine.prompt {
            shown.clone_from(&machine.prompt);
            machine.prompt.iter().for_each(|prompt| self.console.note(prompt));
        }
    }
}
