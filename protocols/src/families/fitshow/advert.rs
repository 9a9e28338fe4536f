//! Recognises the radio module. Its advert is only ever a hint: the status probe decides.

use super::{FitShow, ROUTES};
use crate::Sighting;
use crate::ble::{Advert, Uuid};

const FITNESS_MACHINE_SERVICE: Uuid = Uuid::short(0x1826);
const SHORT_FORM: u16 = 0xCB90;
/// The kinds of machine, by their number in the advert.
const TYPES: [&str; 4] = ["treadmill", "elliptical", "bike", "rower"];
const TREADMILL_TYPE: usize = 0;
const TREADMILL_NAMES: [&str; 7] = ["SW", "MRK-T", "NOBLEPRO CONNECT", "WINFITA", "TUNTURI T80-", "TR510-T", "BF70"];
const BIKE_NAMES: [&str; 3] = ["MRK-", "X100-", "H9110 OSAKA"];

/// The machine type and serial number. The long form has the model code in place of a company id.
fn maker_data(advert: &Advert) -> Option<(usize, Option<u32>)> {
    advert.manufacturer.iter().find_map(|(company, data)| match *data.as_slice() {
        [kind, 0, _, _, _, _] if *company == SHORT_FORM => Some((kind.into(), None)),
        [_, kind, a, b, c, d, _, _, _, _] => Some(((kind >> 4).into(), Some(u32::from_le_bytes([a, b, c, d])))),
        _ => None,
    })
}

/// A factory name: `FS-` and six hex digits.
fn module_name(advert: &Advert) -> Option<String> {
    let name = advert.name.as_ref()?.to_uppercase();
    let digits = name.strip_prefix("FS-")?;
    (digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(name)
}

pub fn device_id(advert: &Advert) -> Option<String> {
    let serial = maker_data(advert).and_then(|(_, serial)| serial).filter(|serial| ![0, u32::MAX].contains(serial));
    serial.map(|serial| format!("{serial:08X}")).or_else(|| module_name(advert)).or_else(|| advert.address_as_id())
}

pub fn sight(family: FitShow, advert: &Advert) -> Option<Sighting> {
    let name = advert.name.as_deref().unwrap_or_default().to_uppercase();
    let is_of =
        |brands: &[&str]| brands.iter().any(|brand| name.starts_with(brand) && (*brand != "SW" || name.len() == 14));
    // One maker's treadmills (`MRK-T`) also match the prefix of its bikes (`MRK-`), so a treadmill's name wins.
    let is_treadmill = is_of(&TREADMILL_NAMES);
    let branded = family.pick(is_of(&BIKE_NAMES) && !is_treadmill, is_treadmill);
    let named = branded || module_name(advert).is_some();
    let serves = ROUTES.iter().any(|[service, ..]| advert.services.contains(&Uuid::short(*service)));
    let kind = maker_data(advert).map(|(kind, _)| kind).filter(|kind| *kind < TYPES.len());
    let hints = [named, serves, kind.is_some(), advert.services.contains(&FITNESS_MACHINE_SERVICE)];
    let likely = (named || serves) && hints.iter().filter(|hint| **hint).count() >= 2;
    let fits = kind.map_or(branded || !is_treadmill, |kind| (kind == TREADMILL_TYPE) == (family == FitShow::Treadmill));
    (likely && fits).then(|| Sighting {
        model: format!("FitShow {}", kind.map_or(if branded { family.noun() } else { "machine" }, |kind| TYPES[kind])),
        device_id: device_id(advert),
        tentative: true,
        ..Sighting::default()
    })
}
