//! What a healthy device of a family looks like, so that a diagnosis needs to know no family.

use crate::{Catalogue, Medium};

/// Labels of advert badges, for display. To decide on a condition, use [`crate::StatusFlag`].
pub const MEMORY_FULL: &str = "Memory full";
pub const NOT_STARTED: &str = "Not started";
pub const SENSOR_FAULT: &str = "Sensor fault";
pub const SENSOR_OFF: &str = "Sensor off";

/// The actions of a logger that is started and stopped.
pub const START: &str = "start";
pub const STOP: &str = "stop";

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Health {
    /// It reports a battery level.
    pub battery: bool,
    /// The battery is low below this. Without it, only a percentage can be judged.
    pub low_battery_v: Option<f64>,
    pub low_battery_pct: f64,
    pub clock_tolerance_s: u64,
    /// Its history is fetched by a download, and does not arrive by itself.
    pub downloads: bool,
    /// Channels in which a missing value means a failed sensor, and not a device that was taken off.
    pub sensors: &'static [&'static str],
    /// The temperatures that it is made for. A reading beyond them is kept, and is pointed out.
    pub rated_c: Option<(f64, f64)>,
    /// The history that gains a record at a steady interval.
    pub steady_history: Option<&'static str>,
    /// For a logger that is started, and stops when it is full: how many samples it holds.
    pub capacity: Option<u64>,
    /// Settings of which at least one must be on for it to raise an alarm.
    pub alarms: &'static [&'static str],
    /// Its frames carry a checksum.
    pub checksums: bool,
    /// The number that it gives each frame, by which lost readings show.
    pub frame_counter: Option<FrameCounter>,
}

impl Health {
    /// A percentage decides before a voltage. `None` if neither can be judged.
    pub fn is_battery_low(&self, percent: Option<f64>, volts: Option<f64>) -> Option<bool> {
        let by_volts = volts.zip(self.low_battery_v).map(|(volts, low)| volts < low);
        percent.map(|percent| percent < self.low_battery_pct).or(by_volts)
    }

    /// What the catalogue alone tells.
    pub fn of(catalogue: &Catalogue) -> Self {
        let is_networked = catalogue.media.contains(&Medium::Network);
        let is_machine = catalogue.is_machine();
        let has_battery_channel = catalogue.live.iter().any(|channel| channel.key.starts_with("battery_"));
        Self {
            battery: has_battery_channel || (catalogue.media.contains(&Medium::Ble) && !is_machine),
            low_battery_v: None,
            low_battery_pct: 20.0,
            clock_tolerance_s: 120,
            downloads: !(is_networked || is_machine || catalogue.histories.is_empty()),
            sensors: &[],
            rated_c: None,
            steady_history: None,
            capacity: None,
            alarms: &[],
            checksums: is_networked || is_machine,
            frame_counter: None,
        }
    }
}

/// A number that goes up by one with each frame, from 1 to its last value and then from 1 again.
/// Readings carry it, and so do the events of other frames that use up a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameCounter {
    /// Its key in a record.
    pub key: &'static str,
    /// The value after which it starts again.
    pub last: u64,
}

impl FrameCounter {
    /// How many frames are missing between two that follow each other in time. A number that falls
    /// from anywhere but the last tenth of the range means a restart, which hides any loss.
    pub fn skipped(self, before: u64, after: u64) -> u64 {
        let tenth = self.last / 10;
        match after.checked_sub(before) {
            Some(step) => step.saturating_sub(1),
            None if before > self.last - tenth && after <= tenth => {
                self.last.saturating_sub(before) + after.saturating_sub(1)
            }
            None => 0,
        }
    }
}
