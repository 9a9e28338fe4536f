//! A device's recordings, for choosing one.

use bringup_protocols::Result;
use bringup_store::{DeviceKey, Limit, Recording, Store};
use serde::Serialize;
use ts_rs::TS;

use super::annotations::{self, ExcursionComment, InPlaceTime};
use super::trip::HUMIDITY_LIMITS;
use crate::Workbench;

/// A recording with what people have said about it.
#[derive(Clone, Debug, Serialize, TS)]
#[non_exhaustive]
pub struct ListedRecording {
    /// The recording as it is stored.
    #[serde(flatten)]
    pub recording: Recording,
    /// The low and the high humidity limit, each a number, `"off"` or `"unknown"`.
    #[ts(type = "(number | \"off\" | \"unknown\")[]")]
    pub humidity_limits: [Limit; 2],
    /// From when its readings count, if someone has set that.
    pub in_place: Option<InPlaceTime>,
    /// The comments on its excursions, oldest first.
    pub comments: Vec<ExcursionComment>,
}

impl Workbench {
    /// A device's recordings, oldest first and numbered from 1.
    pub async fn recordings(&self, device: DeviceKey) -> Result<Vec<ListedRecording>> {
        self.database.read(move |store| list(store, device)).await
    }
}

pub(super) fn list(store: &Store, device: DeviceKey) -> Result<Vec<ListedRecording>> {
    let in_place = store.annotations(device, annotations::IN_PLACE)?;
    let comments = store.annotations(device, annotations::COMMENT)?;
    let listed = store.recordings(device)?.into_iter().map(|recording| {
        Ok(ListedRecording {
            humidity_limits: HUMIDITY_LIMITS.map(|key| recording.limit(key)),
            in_place: annotations::in_place_of(&recording, &in_place)?,
            comments: annotations::comments_on(&recording, &comments)?,
            recording,
        })
    });
    listed.collect()
}
