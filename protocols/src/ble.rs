//! Bluetooth LE as data: adverts and GATT tables.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Uuid(pub u128);

impl Uuid {
    /// A 16-bit UUID on the Bluetooth base.
    pub const fn short(value: u16) -> Self {
        Self((value as u128) << 96 | 0x0000_1000_8000_0080_5F9B_34FB)
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hex = format!("{:032x}", self.0);
        write!(f, "{}-{}-{}-{}-{}", &hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..])
    }
}

impl fmt::Debug for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An advert and its scan response, as desktop Bluetooth stacks hand them over.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Advert {
    pub name: Option<String>,
    /// The device's address, where the OS gives it. macOS does not.
    pub address: Option<String>,
    /// The bytes after each company id.
    pub manufacturer: BTreeMap<u16, Vec<u8>>,
    pub services: Vec<Uuid>,
    pub service_data: BTreeMap<Uuid, Vec<u8>>,
}

impl Advert {
    /// The address as a device id: hex digits in upper case, without colons.
    pub(crate) fn address_as_id(&self) -> Option<String> {
        self.address.as_ref().map(|address| address.replace(':', "").to_uppercase())
    }
}

/// One structure of a raw advert payload.
#[derive(Clone, Copy, Debug)]
pub struct Structure<'a> {
    pub kind: u8,
    /// Where `data` starts in the payload.
    pub offset: usize,
    pub data: &'a [u8],
}

impl<'a> Structure<'a> {
    pub const NAME: u8 = 0x09;
    pub const MANUFACTURER: u8 = 0xFF;

    /// Splits a payload as sent on air. Zero bytes between structures are padding.
    pub fn split(payload: &'a [u8]) -> Result<Vec<Self>> {
        let mut structures = Vec::new();
        let mut at = 0;
        while let Some(&length) = payload.get(at) {
            let end = at + 1 + usize::from(length);
            let Some(body) = payload.get(at + 1..end) else {
                let left = payload.len() - at - 1;
                return Err(Error::corrupt(format!("The advert is cut short: {length} bytes announced, {left} left.")));
            };
            if let [kind, data @ ..] = body {
                structures.push(Self { kind: *kind, offset: at + 2, data });
            }
            at = end;
        }
        Ok(structures)
    }
}

/// A row of a device's GATT table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Characteristic {
    pub service: Uuid,
    pub uuid: Uuid,
    pub read: bool,
    pub write: bool,
    pub write_without_response: bool,
    pub notify: bool,
}

impl Characteristic {
    pub const fn readable(service: Uuid, uuid: Uuid) -> Self {
        Self { service, uuid, read: true, write: false, write_without_response: false, notify: false }
    }

    pub const fn writable(service: Uuid, uuid: Uuid) -> Self {
        Self { read: false, write: true, write_without_response: true, ..Self::readable(service, uuid) }
    }

    pub const fn notifying(service: Uuid, uuid: Uuid) -> Self {
        Self { read: false, notify: true, ..Self::readable(service, uuid) }
    }

    pub const fn takes_writes(&self) -> bool {
        self.write || self.write_without_response
    }
}

/// The characteristics over which a driver talks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub service: Uuid,
    pub write: Uuid,
    pub notify: Vec<Uuid>,
}

impl Route {
    /// The route, if the table has both characteristics in these roles.
    pub fn find(gatt: &[Characteristic], service: Uuid, write: Uuid, notify: Uuid) -> Option<Self> {
        let row = |uuid| gatt.iter().find(|row| row.service == service && row.uuid == uuid);
        (row(write)?.takes_writes() && row(notify)?.notify).then(|| Self { service, write, notify: vec![notify] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_uuid_sits_on_the_bluetooth_base() {
        assert_eq!(Uuid::short(0x180F).to_string(), "0000180f-0000-1000-8000-00805f9b34fb");
    }

    #[test]
    fn a_route_needs_the_roles_the_right_way_round() {
        let [service, a, b] = [0xFF00, 0xFF01, 0xFF02].map(Uuid::short);
        let gatt = [Characteristic::writable(service, a), Characteristic::notifying(service, b)];
        assert_eq!(Route::find(&gatt, service, a, b), Some(Route { service, write: a, notify: vec![b] }));
        assert_eq!(Route::find(&gatt, service, b, a), None);
    }
}
