//! Prints from a thread of its own, so that neither a full pipe nor a frozen terminal holds up a
//! machine's Stop.

use std::cell::LazyCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};

use bringup_protocols::machine::Machine;
use bringup_protocols::{Family, Record, families};
use bringup_workbench::{Job, Observer, Progress};
use parking_lot::Mutex;

use crate::console::Console;
use crate::context::Context;
use crate::readings::show_values;
use crate::time;

/// The most readings that wait for a slow reader of the output. Further ones are not printed.
const BACKLOG: usize = 10_000;

enum Line {
    Reading(Record),
    /// Never left out, however far behind the reader is.
    Other(Box<dyn FnOnce(&Console) + Send>),
}

pub struct LivePrinter {
    lines: Sender<Line>,
    waiting_readings: Arc<AtomicUsize>,
    shows_readings: AtomicBool,
    prompt: Mutex<Option<String>>,
}

impl LivePrinter {
    /// The job shows progress and a machine's prompts. It is also cancelled when the reader has gone.
    pub fn start(context: &Context, family: Option<&'static dyn Family>) -> (Arc<Self>, Job) {
        let (lines, queue) = channel();
        let thread_context = context.clone();
        let runtime = tokio::runtime::Handle::current();
        let waiting = Arc::<AtomicUsize>::default();
        let printer = Arc::new(Self {
            lines,
            waiting_readings: waiting.clone(),
            shows_readings: false.into(),
            prompt: Mutex::default(),
        });
        let job = context.job_with(printer.clone());
        let possible = family.map_or_else(|| families().to_vec(), |family| vec![family]);
        let channels: Vec<_> = possible.iter().flat_map(|family| family.catalogue().live.clone()).collect();
        let thread_job = job.clone();
        std::thread::spawn(move || {
            let console = &thread_context.console;
            // The zone is read here, at the first reading, because a Stop must not wait for the database.
            let zone = LazyCell::new(|| runtime.block_on(thread_context.display_zone()));
            for line in queue {
                match line {
                    Line::Other(print) => print(console),
                    Line::Reading(record) => {
                        waiting.fetch_sub(1, Ordering::Relaxed);
                        console.result(&record, || {
                            let time = record.time.map(|time| time::show(time, &zone)).unwrap_or_default();
                            format!("{time}  {}", show_values(&record, &channels))
                        });
                    }
                }
                if console.is_closed() {
                    thread_job.cancel();
                }
            }
        });
        (printer, job)
    }

    /// Prints readings from now on, in place of progress.
    pub fn show_readings(&self) {
        self.shows_readings.store(true, Ordering::Relaxed);
    }

    pub fn is_showing_readings(&self) -> bool {
        self.shows_readings.load(Ordering::Relaxed)
    }

    /// Returns at once, and prints after all that came before.
    pub fn print(&self, print: impl FnOnce(&Console) + Send + 'static) {
        _ = self.lines.send(Line::Other(Box::new(print)));
    }

    /// Waits until all is printed. That may take for ever, so it must not be called while a belt may move.
    pub fn finish(&self) {
        let (done, wait) = channel();
        self.print(move |_| _ = done.send(()));
        _ = wait.recv();
    }
}

impl Observer for LivePrinter {
    fn progress(&self, progress: Progress) {
        if !self.shows_readings.load(Ordering::Relaxed) {
            self.print(|console| console.progress(progress));
        }
    }

    fn live(&self, record: &Record) {
        if self.shows_readings.load(Ordering::Relaxed) && self.waiting_readings.load(Ordering::Relaxed) < BACKLOG {
            self.waiting_readings.fetch_add(1, Ordering::Relaxed);
            _ = self.lines.send(Line::Reading(record.clone()));
        }
    }

    fn machine(&self, machine: &Machine) {
        let mut shown = self.prompt.lock();
        if *shown != machine.prompt {
            shown.clone_from(&machine.prompt);
            let prompt = machine.prompt.clone();
            self.print(move |console| prompt.iter().for_each(|prompt| console.note(prompt)));
        }
    }
}
