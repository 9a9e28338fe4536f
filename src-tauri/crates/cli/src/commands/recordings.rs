//! `recordings`, and the commands that say something about one: `in-place` and `comment`.

use bringup_protocols::Result;
use bringup_protocols::typed::{self, Edge};
use bringup_workbench::{Device, ExcursionComment, ListedRecording, RecordingChoice};
use clap::Args;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::stored::DeviceIdArgs;
use crate::context::Context;
use crate::time;

/// Which stored device, and the zone of its times.
#[derive(Args)]
struct DeviceAndZoneArgs {
    #[command(flatten)]
    id: DeviceIdArgs,
    /// The zone for times, such as Europe/Berlin [default: the preferred one]
    #[arg(long, value_name = "IANA")]
    zone: Option<String>,
}

impl DeviceAndZoneArgs {
    async fn find(&self, context: &Context) -> Result<(Device, TimeZone)> {
        let zone = match &self.zone {
            Some(name) => typed::zone(name)?,
            None => context.bench.preferred_zone().await?,
        };
        Ok((self.id.find(context).await?, zone))
    }
}

#[derive(Args)]
pub struct Recordings {
    #[command(flatten)]
    device: DeviceAndZoneArgs,
}

impl Recordings {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let (device, zone) = self.device.find(context).await?;
        let recordings = context.bench.recordings(device.key).await?;
        if recordings.is_empty() {
            context.console.note("No recording of this device is stored.");
        }
        let lines: Vec<Value> = recordings.iter().map(line).collect();
        let header = ["RECORDING", "FIRST", "LAST", "COUNT", "NAME", "SOURCE", "IN PLACE FROM"];
        context.console.table(header, &lines, |line| {
            let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
            let time =
                |value: &Value| text(value).parse().map(|at: Timestamp| time::show(at, &zone)).unwrap_or_default();
            [
                line["recording"].to_string(),
                time(&line["first"]),
                time(&line["last"]),
                line["count"].to_string(),
                text(&line["name"]),
                text(&line["source"]),
                time(&line["in_place"]["from"]),
            ]
        });
        Ok(true)
    }
}

fn line(ListedRecording { recording, in_place, comments, .. }: &ListedRecording) -> Value {
    json!({
        "recording": recording.number,
        "first": recording.first,
        "last": recording.last,
        "count": recording.count,
        "name": recording.name,
        "source": recording.source,
        "description": recording.description,
        "interval_s": recording.interval_s,
        "low_c": recording.low_c,
        "high_c": recording.high_c,
        "files": recording.files,
        "from_bundle": recording.from_bundle,
        "in_place": in_place,
        "comments": comments,
        "id": recording.id,
    })
}

#[derive(Args)]
pub struct InPlace {
    #[command(flatten)]
    device: DeviceAndZoneArgs,
    /// When the logger was put with the goods. Earlier readings then count in no report
    #[arg(long, value_name = "TIME", required_unless_present = "clear")]
    from: Option<String>,
    /// Let all of the recording's readings count again
    #[arg(long, conflicts_with = "from")]
    clear: bool,
    /// As `bringup recordings` numbers it [default: latest]
    #[arg(long, value_name = "latest|N")]
    recording: Option<RecordingChoice>,
    /// Who says so; the report names them [default: the preferred operator]
    #[arg(long)]
    operator: Option<String>,
}

impl InPlace {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let (device, zone) = self.device.find(context).await?;
        let from = self.from.map(|text| typed::time(&text, &zone, Edge::Start)).transpose()?;
        let number = context.bench.set_in_place(device.key, self.recording, from, self.operator).await?;
        let done = json!({ "device_id": device.identity.device_id, "recording": number, "in_place_from": from });
        context.console.result(&done, || match from {
            Some(from) => format!("Recording {number} counts from {}.", time::show(from, &zone)),
            None => format!("All readings of recording {number} count."),
        });
        Ok(true)
    }
}

#[derive(Args)]
pub struct Comment {
    #[command(flatten)]
    device: DeviceAndZoneArgs,
    /// A time within the excursion, such as its start in the report
    #[arg(long, value_name = "TIME")]
    at: String,
    /// Why it happened
    #[arg(long, value_name = "TEXT", required_unless_present = "action")]
    cause: Option<String>,
    /// What was done about it
    #[arg(long, value_name = "TEXT")]
    action: Option<String>,
    /// Who says so; the report names them [default: the preferred operator]
    #[arg(long)]
    operator: Option<String>,
    /// The sensor, such as probe_temperature_c or humidity_pct [default: the first]
    #[arg(long, value_name = "KEY")]
    channel: Option<String>,
    /// Needed only if several recordings have readings at that time
    #[arg(long, value_name = "latest|N")]
    recording: Option<RecordingChoice>,
}

impl Comment {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let (device, zone) = self.device.find(context).await?;
        let at = typed::time(&self.at, &zone, Edge::Start)?;
        let mut comment = ExcursionComment::new(at, &self.cause.unwrap_or_default(), &self.action.unwrap_or_default());
        comment.by = self.operator;
        comment.channel = self.channel;
        let number = context.bench.comment_on_excursion(device.key, self.recording, comment).await?;
        let done = json!({ "device_id": device.identity.device_id, "recording": number, "at": at });
        context.console.result(&done, || format!("The comment is stored with recording {number}."));
        Ok(true)
    }
}
