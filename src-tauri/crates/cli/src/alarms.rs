//! Shows each SOS or other alarm that a command hears, whatever the command is.

use bringup_workbench::Alarm;
use serde::Serialize;
use tokio::sync::broadcast::error::{RecvError, TryRecvError};

use crate::shell::Shell;
use crate::time;

/// An alarm as JSON, in the shape of the listener's events.
#[derive(Serialize)]
#[serde(tag = "event", rename = "alarm")]
pub struct AlarmEvent<'a> {
    #[serde(flatten)]
    pub alarm: &'a Alarm,
}

pub fn line(alarm: &Alarm, shell: &Shell) -> String {
    format!("{}  {alarm}.", time::show(alarm.time, shell.bench.zone()))
}

/// Runs a command, and notes alarms on standard error as they come.
pub async fn noted_during<T>(shell: &Shell, command: impl Future<Output = T>) -> T {
    let mut alarms = shell.bench.alarms();
    let note = |alarm: Alarm| match shell.console.json {
        true => shell.console.note(&serde_json::json!(AlarmEvent { alarm: &alarm }).to_string()),
        false => shell.console.note(&line(&alarm, shell)),
    };
    let note_skipped =
        |count| shell.console.note(&format!("{count} more alarms are stored among the device's events."));
    let mut command = std::pin::pin!(command);
    let result = loop {
        tokio::select! {
            result = &mut command => break result,
            alarm = alarms.recv() => match alarm {
                Ok(alarm) => note(alarm),
                Err(RecvError::Lagged(count)) => note_skipped(count),
                Err(RecvError::Closed) => break command.await,
            },
        }
    };
    loop {
        match alarms.try_recv() {
            Ok(alarm) => note(alarm),
            Err(TryRecvError::Lagged(count)) => note_skipped(count),
            Err(_) => return result,
        }
    }
}
