//! What a device knows about itself, as data that verdicts and diagnoses can decide on.

use crate::{Badge, Fact, Status, Tone, health};

/// A status that was stored in format 1 has no flag for a full memory, only this text as its state. It is part of
/// that format, so it stays as it is when the states are reworded.
const FORMAT_1_FULL_STATE: &str = "Stopped: memory full";

/// A condition of a device. In a status it is a [`Fact`] with a fixed key, so it is stored with every status and
/// download. Those of an advert come from [`crate::Family::advertised_flags`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatusFlag {
    /// The device's own temperature alarm. It has no date, and holds for the whole recording.
    HighAlarm,
    /// Like [`Self::HighAlarm`], for the low limit.
    LowAlarm,
    /// Like [`Self::HighAlarm`], for humidity.
    HumidityHighAlarm,
    /// Like [`Self::LowAlarm`], for humidity.
    HumidityLowAlarm,
    /// It has no room left, and records nothing.
    MemoryFull,
    /// It has not been started since it was last erased.
    NotStarted,
    /// It says that it is recording, but its last sample is long past.
    Stalled,
    /// Its clock holds no valid date.
    ClockNotSet,
    /// The times of its recording step backwards, so some of them are wrong.
    ClockSetBack,
    /// Its alarm limits were read, but their unit is not known.
    LimitsUnverified,
    /// A sensor gives no value.
    SensorFault,
    /// A sensor is switched off.
    SensorOff,
}

struct Wording {
    key: &'static str,
    label: &'static str,
    text: &'static str,
    badge: &'static str,
    tone: Tone,
}

impl StatusFlag {
    /// The alarms that a device raises by itself.
    pub const ALARMS: [Self; 4] = [Self::HighAlarm, Self::LowAlarm, Self::HumidityHighAlarm, Self::HumidityLowAlarm];

    /// The flag as a line of a status.
    pub fn fact(self) -> Fact {
        let Wording { key, label, text, .. } = self.wording();
        Fact::new(key, label, text)
    }

    /// The flag as a badge of a sighting.
    pub fn badge(self) -> Badge {
        let Wording { badge, tone, .. } = self.wording();
        Badge { label: badge, tone }
    }

    /// The keys are stored, so they never change.
    fn wording(self) -> Wording {
        let warning = |key, label, text, badge| Wording { key, label, text, badge, tone: Tone::Warning };
        let bad = |key, label, text, badge| Wording { key, label, text, badge, tone: Tone::Bad };
        let alarm = |key, label| bad(key, label, "Raised by the logger", label);
        match self {
            Self::HighAlarm => alarm("alarm.high", "High alarm"),
            Self::LowAlarm => alarm("alarm.low", "Low alarm"),
            Self::HumidityHighAlarm => alarm("alarm.humidity_high", "High humidity alarm"),
            Self::HumidityLowAlarm => alarm("alarm.humidity_low", "Low humidity alarm"),
            Self::MemoryFull => warning("memory_full", "Memory", "Full", health::MEMORY_FULL),
            Self::NotStarted => {
                Wording { tone: Tone::Neutral, ..warning("not_started", "Started", "Not yet", health::NOT_STARTED) }
            }
            Self::Stalled => bad("stalled", "Last sample", "Long past, though it says it is recording", "Stalled"),
            Self::ClockNotSet => warning("clock", "Clock", "Not set", "Clock not set"),
            Self::ClockSetBack => warning("clock_set_back", "Clock", "Set back while recording", "Clock set back"),
            Self::LimitsUnverified => {
                warning("limits_unverified", "Alarm limits", "In °C or °F; it is not known which", "Limits unverified")
            }
            Self::SensorFault => bad("sensor_fault", "Sensor fault", "It gives no value", health::SENSOR_FAULT),
            Self::SensorOff => warning("sensor_off", "Sensor", "Switched off", health::SENSOR_OFF),
        }
    }
}

impl Status {
    /// Whether the device was found in this condition. False also if it could not be asked.
    pub fn has(&self, flag: StatusFlag) -> bool {
        let key = flag.wording().key;

        let is_old_full = |fact: &Fact| fact.key == "state" && fact.text == FORMAT_1_FULL_STATE;
        self.facts.iter().any(|fact| fact.key == key || (flag == StatusFlag::MemoryFull && is_old_full(fact)))
    }

    /// Adds the flag, unless it is there.
    pub fn raise(&mut self, flag: StatusFlag) {
        let fact = flag.fact();
        if self.facts.iter().all(|known| known.key != fact.key) {
            self.facts.push(fact);
        }
    }
}
