//! A kind of device, described without a connection.

use crate::ble::{Advert, Characteristic, Route};
use crate::catalogue::Action;
use crate::decode::Decoded;
use crate::health::Health;
use crate::simulator::{Options, Simulator};
use crate::tracker::Server;
use crate::{Catalogue, Driver, Result, Sender, Sighting, StatusFlag, Values};

/// One protocol: its catalogue, how it is recognised, its decoder, its driver and its simulator.
pub trait Family: Send + Sync {
    fn catalogue(&self) -> &'static Catalogue;

    /// Recognises an advert, never by its name alone.
    fn sight(&self, _advert: &Advert) -> Option<Sighting> {
        None
    }

    /// The conditions that an advert shows. Its sighting words them as badges, which are only for display.
    fn advertised_flags(&self, _advert: &Advert) -> Vec<StatusFlag> {
        Vec::new()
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
    fn server(&self) -> Option<Server> {
        None
    }

    /// Whether a unit that is `known` to be of one model may report itself as the `reported` one. That happens when
    /// only its readings, and not its login, show its model.
    fn can_pass_for(&self, _known: &str, _reported: &str) -> bool {
        false
    }

    /// Decodes one whole frame by itself.
    fn decode(&self, from: Sender, frame: &[u8]) -> Result<Decoded>;

    /// For a frame that [`Self::decode`] accepts: false if only its envelope is understood, and not its command.
    /// Such a frame is weak evidence of the family, above all where the protocol has no checksum.
    fn is_known_command(&self, _from: Sender, _frame: &[u8]) -> bool {
        true
    }

    /// A tracker's frame with its secret replaced by a placeholder and with a checksum to match, so that a capture
    /// can be replayed. Without this, the secret is only blanked.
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

    /// The histories that an action certainly erases; an empty list stands for all of them. `None` if the action erases
    /// nothing, or is not certain to erase.
    fn erased_by(&self, action: &str) -> Option<&'static [&'static str]> {
        matches!(action, "erase" | "reset").then_some(&[])
    }

    /// Whether a setting describes one unit or its wearer, and so must not be copied to others.
    fn belongs_to_unit(&self, key: &str) -> bool {
        is_personal(key)
    }

    /// The keys of the actions that only ask, show or try something, and put nothing at risk.
    fn transient_actions(&self) -> &'static [&'static str] {
        &[]
    }

    /// Whether an action leaves the device other than it was, and so deserves a record. Driving an exercise machine
    /// does not.
    fn changes_device(&self, action: &Action) -> bool {
        !(self.catalogue().is_machine() || self.transient_actions().contains(&action.key))
    }

    /// Which checks a diagnosis makes, and their thresholds.
    fn health(&self) -> Health {
        Health::of(self.catalogue())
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

/// Whether a key names something of the wearer's own, or a correction of this unit's sensors.
pub(crate) fn is_personal(key: &str) -> bool {
    let group = key.split('.').next().unwrap_or(key);
    ["alarms", "reminder", "reminders", "user", "student", "calibration", "blood_pressure"].contains(&group)
}
