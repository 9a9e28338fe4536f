//! A kind of device, described without a connection.

use serde::Serialize;
use ts_rs::TS;

use crate::ble::{Advert, Characteristic, Route};
use crate::catalogue::Action;
use crate::decode::Decoded;
use crate::sim::{Options, Simulator};
use crate::{Catalogue, Driver, Error, Record, Result, Sender, Values};

/// What an advert says about a device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, TS)]
pub struct Sighting {
    pub model: String,
    pub device_id: Option<String>,
    pub firmware: Option<String>,
    /// The advert only hints at the family; the GATT table and a probe decide.
    pub tentative: bool,
    /// Why it must be sent no commands, for a relative whose advert alone is understood.
    pub unsupported: Option<String>,
    #[ts(type = "Record<string, unknown>")]
    pub readings: Record,
    pub badges: Vec<Badge>,
}

/// A state worth a glance, such as "Recording" or "High alarm".
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Badge {
    pub label: &'static str,
    pub tone: Tone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    Neutral,
    Good,
    Warning,
    Bad,
    Locked,
}

pub trait Family: Send + Sync {
    fn catalogue(&self) -> &'static Catalogue;

    /// Recognises an advert, never by its name alone.
    fn sight(&self, _advert: &Advert) -> Option<Sighting> {
        None
    }

    /// Where to talk, if the GATT table has this family's shape. The driver's probe confirms it.
    fn route(&self, _gatt: &[Characteristic]) -> Option<Route> {
        None
    }

    /// The baud rates to try on a serial port, likeliest first.
    fn baud_rates(&self) -> &'static [u32] {
        &[]
    }

    /// The frame that stops a machine. It can be sent before anything is known about the unit.
    fn stop_frame(&self) -> Option<Vec<u8>> {
        None
    }

    /// The server side, for devices that connect to a listener.
    fn server(&self) -> Option<crate::net::Server> {
        None
    }

    /// Whether a unit that is `known` to be of one model can pass for the `reported` one, as it
    /// may when only its readings give its model away.
    fn can_pass_for(&self, _known: &str, _reported: &str) -> bool {
        false
    }

    /// Decodes one whole frame by itself.
    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded>;

    /// A tracker's frame that holds a secret, with a stand-in for it and a checksum to match, so that
    /// a capture can be replayed. Without this, the secret is only blanked.
    fn without_secrets(&self, _frame: &[u8]) -> Option<Vec<u8>> {
        None
    }

    /// Decodes a raw advert payload, for families whose adverts carry data.
    fn decode_advert(&self, _payload: &[u8]) -> Option<Result<Decoded>> {
        None
    }

    /// Refuses changes that contradict each other or the `current` settings, and adds those that
    /// they imply. It is called before connecting, with no current settings, and again after.
    fn reconcile(&self, _changes: &mut Values, _current: &Values) -> Result<()> {
        Ok(())
    }

    /// The histories that an action certainly erases, where none stands for all. `None` if it
    /// erases nothing, or only may.
    fn erased_by(&self, action: &str) -> Option<&'static [&'static str]> {
        matches!(action, "erase" | "reset").then_some(&[])
    }

    /// Whether a setting describes one unit or its wearer, and so must not be copied to others.
    fn belongs_to_unit(&self, key: &str) -> bool {
        crate::wearable::setting::is_personal(key)
    }

    /// The keys of actions outside the group [`Action::TESTS`] that only ask or show something.
    fn transient_actions(&self) -> &'static [&'static str] {
        &[]
    }

    /// Whether an action leaves the device other than it was, and so deserves a record. Driving an
    /// exercise machine does not, nor does a test that puts nothing at risk.
    fn changes_device(&self, action: &Action) -> bool {
        let is_harmless_test = action.group == Action::TESTS && action.risks.is_empty();
        !(self.catalogue().is_machine() || is_harmless_test || self.transient_actions().contains(&action.key))
    }

    /// Which checks a diagnosis makes, and their thresholds.
    fn health(&self) -> crate::health::Health {
        crate::health::Health::of(self.catalogue())
    }

    /// The lowest and highest temperature, in °C, that a model's sensor is made for.
    fn sensor_range(&self, _model: &str) -> Option<(f64, f64)> {
        self.health().rated_c
    }

    fn driver(&self) -> Box<dyn Driver>;

    fn simulator(&self, options: &mut Options) -> Result<Box<dyn Simulator>>;

    /// The simulator options of each demo device.
    fn demos(&self) -> &'static [&'static str];
}

/// Looks a family up by its protocol id.
pub fn family(id: &str) -> Result<&'static dyn Family> {
    if id == crate::imported::PROTOCOL {
        return Err(Error::invalid("A logger that is known only from a file cannot be reached, set up or diagnosed."));
    }
    if id == crate::imported::PROTOCOL {
        return Err(Error::invalid("A logger that is known only from a file cannot be reached, set up or diagnosed."));
    }
    let families = crate::families();
    families.iter().copied().find(|family| family.catalogue().id.eq_ignore_ascii_case(id)).ok_or_else(|| {
        let ids: Vec<_> = families.iter().map(|family| family.catalogue().id).collect();
        Error::invalid(format!("There is no protocol called {id:?}."))
            .next_step(format!("Use one of: {}.", ids.join(", ")))
    })
}
