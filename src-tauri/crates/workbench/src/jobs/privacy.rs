//! What may leave the bench. A value that is not known to be harmless is left out.

use bringup_protocols::catalogue::{Kind, Setting};
use bringup_protocols::net::NO_FIX;
use bringup_protocols::{Catalogue, Identity, Medium, Status, Value, Values};
use bringup_store::{Frame, TrafficEntry};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// Values that describe the device and not its user.
const TECHNICAL: &str = "event alarms time_source clock_unset battery_v battery_pct charging signal_csq signal_dbm \
    satellites hdop position_source firmware index";
/// Values from which a place or a route follows.
const PLACES: &str = "lat lon altitude_m course_deg position cells access_points";
const VITAL_SIGNS: &str = "heart_rate_bpm spo2_pct systolic_mmhg diastolic_mmhg";
const PERSONAL_FACTS: &str = "imsi iccid last_sleep workout";
/// Groups of setting keys that describe a wearer.
const PERSONAL_SETTINGS: &str = "user student goal sleep calibration blood_pressure";

fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The sensitive data that the user has chosen to include.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Includes {
    pub positions: bool,
    pub personal: bool,
}

/// Decides which of one family's data may go into a bundle or onto a diagnosis sheet.
pub struct Privacy {
    catalogue: &'static Catalogue,
    /// Whether the family can know where it is, and the user has not included positions.
    hides_places: bool,
    /// Whether the family can know something about a person, and the user has not included personal data.
    hides_person: bool,
    /// Whether all that the device measures is about the person who wears it.
    is_worn: bool,
    includes: Includes,
}

impl Privacy {
    pub fn new(catalogue: &'static Catalogue, includes: Includes) -> Self {
        let channels = || catalogue.histories.iter().flat_map(|history| &history.channels).chain(&catalogue.live);
        let has = |words| channels().any(|channel| among(words, channel.key));
        let is_networked = catalogue.media.contains(&Medium::Network);
        // Calls, messages and reminders that were sent to it are in its traffic.
        let mut arguments = catalogue.actions.iter().flat_map(|action| &action.args);
        let takes_text = arguments.any(|arg| matches!(arg.kind, Kind::Text { .. }));
        let is_worn = !catalogue.is_machine() && (has(VITAL_SIGNS) || has("steps sleep_stage"));
        Self {
            catalogue,
            hides_places: !includes.positions && (is_networked || has(PLACES)),
            hides_person: !includes.personal && (is_networked || is_worn || takes_text || has(VITAL_SIGNS)),
            is_worn,
            includes,
        }
    }

    /// What is left out for this family, in words.
    pub fn left_out(&self) -> Vec<String> {
        let hides_bytes = self.hides_places || self.hides_person;
        let all = [
            (self.hides_places, "positions"),
            (self.hides_person, "personal details"),
            (hides_bytes, "the bytes of frames"),
        ];
        all.into_iter().filter(|(hidden, _)| *hidden).map(|(_, what)| what.into()).collect()
    }

    pub fn keeps_value(&self, key: &str, value: &Value) -> bool {
        let is_declared =
            || self.catalogue.histories.iter().flat_map(|h| &h.channels).any(|channel| channel.key == key);
        if among(TECHNICAL, key) || (key == "position" && value == NO_FIX) {
            true
        } else if among(PLACES, key) {
            !self.hides_places
        } else if is_declared() {
            !(self.hides_person && (self.is_worn || among(VITAL_SIGNS, key)))
        } else {
            // The catalogue does not describe this value, so it could be anything.
            !(self.hides_places || self.hides_person)
        }
    }

    pub fn keeps_setting(&self, setting: &Setting) -> bool {
        let group = setting.key.split('.').next().unwrap_or_default();
        let is_free_text = matches!(setting.kind, Kind::Text { .. } | Kind::List { .. } | Kind::Date);
        let is_personal = among(PERSONAL_SETTINGS, group) || is_free_text;
        !(setting.is_secret() || (self.hides_person && is_personal))
    }

    pub fn settings(&self, mut settings: Values) -> Values {
        settings.retain(|key, _| self.catalogue.setting(key).is_ok_and(|setting| self.keeps_setting(setting)));
        settings
    }

    pub fn status(&self, mut status: Status) -> Status {
        status.facts.retain(|fact| {
            !((self.hides_places && among(PLACES, &fact.key))
                || (self.hides_person && among(PERSONAL_FACTS, &fact.key)))
        });
        status
    }

    pub fn identity(&self, identity: Identity) -> Identity {
        Identity { name: identity.name.filter(|_| !self.hides_person), ..identity }
    }

    /// Whether the names of the customer and the operator may leave the bench.
    pub fn keeps_names(&self) -> bool {
        self.includes.personal
    }

    /// Hides what a frame may tell. Since a damaged frame cannot be taken apart, all the bytes of every frame are
    /// dropped, and its meaning loses whatever it quotes.
    pub fn frame(&self, entry: TrafficEntry) -> TrafficEntry {
        if !(self.hides_places || self.hides_person) {
            return entry;
        }
        let TrafficEntry { frame, is_repeat, .. } = entry;
        let kind = frame.meaning.split([':', '"', '[', '(']).next().unwrap_or_default().trim_end();
        let mut meaning = kind.replace(|c: char| c.is_ascii_digit(), "#");
        if is_repeat {
            meaning += crate::common::traffic::REPEAT_SUFFIX;
        }
        TrafficEntry::new(Frame { meaning, bytes: Vec::new(), ..frame }, is_repeat)
    }
}
