//! What people say about a recording: from when the logger was in place, and why an excursion happened.
//!
//! Nothing is ever changed. The latest in-place time holds, and every comment is printed.

use bringup_protocols::{Error, Result};
use bringup_store::{Annotation, DeviceKey, Recording, Store};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use ts_rs::TS;

use super::RecordingChoice;
use super::load::{measured, temperature_channel};
use crate::Workbench;

pub(super) const IN_PLACE: &str = "in_place";
pub(super) const COMMENT: &str = "excursion_comment";
const LONGEST_TEXT: usize = 2000;

/// When a logger was put with the goods. Its earlier readings count in no report.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct InPlaceTime {
    /// The time from which the readings count.
    #[ts(type = "string")]
    pub from: Timestamp,
    /// Who set it.
    pub by: String,
}

/// Why an excursion happened and what was done about it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ExcursionComment {
    /// A time within the excursion.
    #[ts(type = "string")]
    pub at: Timestamp,
    /// The sensor's key. The default is the logger's first temperature sensor.
    pub channel: Option<String>,
    /// Why the excursion happened.
    pub cause: String,
    /// What was done about it.
    pub action: String,
    /// Who says so. The default is the operator in the preferences.
    pub by: Option<String>,
    /// When it was stored. Whatever is given is ignored.
    #[ts(type = "string | null", optional)]
    pub written: Option<Timestamp>,
}

impl ExcursionComment {
    /// A comment on the excursion that was going on at this time.
    pub fn new(at: Timestamp, cause: &str, action: &str) -> Self {
        Self { at, cause: cause.into(), action: action.into(), ..Self::default() }
    }
}

#[derive(Deserialize)]
struct InPlaceBody {
    /// `None` withdraws an earlier in-place time.
    from: Option<Timestamp>,
}

#[derive(Deserialize)]
struct CommentBody {
    at: Timestamp,
    channel: String,
    cause: String,
    action: String,
}

impl Workbench {
    /// Says from when a recording's readings count, or with `None` that all of them do. Without a
    /// choice it is for the latest recording, and without `by` in the name of the preferred operator.
    /// Returns the recording's number.
    pub async fn set_in_place(
        &self,
        device: DeviceKey,
        recording: Option<RecordingChoice>,
        from: Option<Timestamp>,
        by: Option<String>,
    ) -> Result<u32> {
        let by = self.author(by).await?;
        let write = move |store: &mut Store| {
            temperature_channel(&store.device(device)?, None)?;
            let recording = recording.unwrap_or(RecordingChoice::Latest).pick(store.recordings(device)?)?;
            if from.is_some() && from > recording.last {
                let cause = format!("That time is after every stored reading of recording {}.", recording.number);
                return Err(Error::invalid(cause).next_step("Check the time, or download the logger again first."));
            }
            store.annotate(device, Some(&recording.id), IN_PLACE, &by, &json!({ "from": from }))?;
            Ok(recording.number)
        };
        self.database.write(write).await
    }

    /// Stores a comment, which every report on that time then prints. Without a choice it is for the
    /// recording that has readings at that time. Returns the recording's number.
    pub async fn comment_on_excursion(
        &self,
        device: DeviceKey,
        recording: Option<RecordingChoice>,
        comment: ExcursionComment,
    ) -> Result<u32> {
        let ExcursionComment { at, channel, cause, action, by, .. } = comment;
        let by = self.author(by).await?;
        let cause = checked_text("cause", &cause)?;
        let action = checked_text("action", &action)?;
        if cause.is_empty() && action.is_empty() {
            return Err(Error::invalid("The comment is empty.").next_step("Give a cause, an action or both."));
        }
        let write = move |store: &mut Store| {
            let stored = store.device(device)?;
            let (history, first) = temperature_channel(&stored, None)?;
            let channel = match measured(history).find(|(known, _)| Some(known.key) == channel.as_deref()) {
                Some((known, _)) => known.key,
                None if channel.is_none() => first.key,
                None => temperature_channel(&stored, channel.as_deref())?.1.key,
            };
            let recording = recording_at(store.recordings(device)?, recording, at)?;
            let body = json!({ "at": at, "channel": channel, "cause": cause, "action": action });
            store.annotate(device, Some(&recording.id), COMMENT, &by, &body)?;
            Ok(recording.number)
        };
        self.database.write(write).await
    }

    async fn author(&self, given: Option<String>) -> Result<String> {
        let name = match given.filter(|name| !name.trim().is_empty()) {
            Some(name) => name,
            None => self.preferences().await?.operator.unwrap_or_default(),
        };
        Some(checked_text("name", &name)?).filter(|name| !name.is_empty()).ok_or_else(|| {
            Error::invalid("The report has to say who stated this, and no operator is known.")
                .next_step("Give the operator's name.")
        })
    }
}

fn checked_text(what: &str, text: &str) -> Result<String> {
    if text.chars().count() > LONGEST_TEXT {
        return Err(Error::invalid(format!("The {what} is longer than {LONGEST_TEXT} characters.")));
    }
    Ok(text.trim().to_owned())
}

fn recording_at(all: Vec<Recording>, choice: Option<RecordingChoice>, at: Timestamp) -> Result<Recording> {
    let mut candidates = match choice {
        Some(choice) => vec![choice.pick(all)?],
        None => all,
    };
    // A report prints whole seconds, and the time may have been copied from one.
    let has = |first: Timestamp, last: Timestamp| (first.as_second()..=last.as_second()).contains(&at.as_second());
    candidates.retain(|recording| recording.first.zip(recording.last).is_some_and(|(first, last)| has(first, last)));
    match (candidates.pop(), candidates.pop()) {
        (Some(only), None) => Ok(only),
        (Some(later), Some(earlier)) => {
            let cause = format!("Recordings {} and {} both have readings at {at}.", earlier.number, later.number);
            Err(Error::invalid(cause).next_step("Say which recording is meant."))
        }
        (None, _) => Err(Error::invalid(format!("There are no readings at {at} to comment on."))
            .next_step("Give the start of the excursion, as the report lists it.")),
    }
}

fn is_about(recording: &Recording, annotation: &Annotation) -> bool {
    annotation.recording.as_ref().is_some_and(|id| recording.is_known_as(id))
}

pub(super) fn in_place_of(recording: &Recording, all: &[Annotation]) -> Result<Option<InPlaceTime>> {
    let Some(latest) = all.iter().rfind(|annotation| is_about(recording, annotation)) else { return Ok(None) };
    Ok(latest.read_body::<InPlaceBody>()?.from.map(|from| InPlaceTime { from, by: latest.author.clone() }))
}

pub(super) fn comments_on(recording: &Recording, all: &[Annotation]) -> Result<Vec<ExcursionComment>> {
    let comments = all.iter().filter(|annotation| is_about(recording, annotation)).map(|annotation| {
        let CommentBody { at, channel, cause, action } = annotation.read_body()?;
        let by = Some(annotation.author.clone());
        Ok(ExcursionComment { at, channel: Some(channel), cause, action, by, written: Some(annotation.time) })
    });
    comments.collect()
}
