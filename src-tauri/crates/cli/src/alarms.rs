//! Shows each SOS or other alarm that a command hears, whatever the command is.

use std::time::Duration;

use bringup_workbench::Alarm;
use jiff::tz::TimeZone;
use serde::Serialize;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::oneshot;

use crate::context::Context;
use crate::time;

/// A busy database must not hold back an SOS, so after this long its time is printed in the computer's zone.
const ZONE_WAIT: Duration = Duration::from_millis(500);

/// An alarm as JSON, in the shape of the listener's events.
#[derive(Serialize)]
#[serde(tag = "event", rename = "alarm")]
pub struct AlarmEvent<'a> {
    #[serde(flatten)]
    pub alarm: &'a Alarm,
}

/// An alarm as a line of text.
pub fn line(alarm: &Alarm, zone: &TimeZone) -> String {
    format!("{}  {alarm}.", time::show(alarm.time, zone))
}

/// Runs a command, and prints alarms on standard error as they come.
pub async fn print_during<T>(context: &Context, command: impl Future<Output = T>) -> T {
    let mut alarms = context.bench.alarms();
    let (finished, mut has_finished) = oneshot::channel();
    let run = async {
        let result = command.await;
        let _ = finished.send(());
        result
    };
    let print_all = async {
        loop {
            let received = tokio::select! {
                // Alarms go first, so that those still queued when the command ends are printed too.
                biased;
                received = alarms.recv() => received,
                _ = &mut has_finished => return,
            };
            match received {
                Ok(alarm) => print(context, &alarm).await,
                Err(RecvError::Lagged(count)) => {
                    context.console.note(&format!("{count} more alarms are stored among the device's events."));
                }
                Err(RecvError::Closed) => return,
            }
        }
    };
    tokio::join!(run, print_all).0
}

async fn print(context: &Context, alarm: &Alarm) {
    if context.console.json {
        return context.console.note(&serde_json::json!(AlarmEvent { alarm }).to_string());
    }
    let preferred = tokio::time::timeout(ZONE_WAIT, context.display_zone()).await;
    context.console.note(&line(alarm, preferred.as_ref().unwrap_or(context.bench.zone())));
}
