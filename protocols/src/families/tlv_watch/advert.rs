//! The chip maker's advert, which earphones carry too.

use crate::ble::{Advert, Structure};
use crate::decode::{Decoded, Reader};
use crate::{Badge, Error, Result, Sighting, Tone, hex};

pub const COMPANY: u16 = 0x0642;
pub const WATCH: u16 = 2;
/// From version 2 on, each byte of the address is XORed with this.
pub const ADDRESS_MASK: u8 = 0xAD;
pub const MODEL: &str = "Bluetrum watch";

const SERVICE_DATA: u8 = 0x16;
const ADDRESS_SERVICE: [u8; 2] = [0x02, 0x38];

#[derive(Debug)]
pub struct Beacon {
    product: u16,
    pub id: String,
    flags: u8,
}

impl Beacon {
    pub fn of(advert: &Advert) -> Option<Self> {
        Self::read(&mut Reader::plain(advert.manufacturer.get(&COMPANY)?)).ok()
    }

    /// Reads from just after the company id.
    fn read(r: &mut Reader) -> Result<Self> {
        let version = r.field("Version", |[byte]| byte & 0x0F, |version| *version)?;
        let product = r.field("Product", u16::from_le_bytes, |product| product_name(*product))?;
        let mask = if version > 1 { ADDRESS_MASK } else { 0 };
        let address = r.field("Address", |raw: [u8; 6]| raw.map(|byte| byte ^ mask), |address| colons(address))?;
        let flags = r.field("Flags", u8::from_le_bytes, |flags| format!("{flags:08b}"))?;
        r.field("Brand", |[a, b, c]| u32::from_le_bytes([a, b, c, 0]), |brand| *brand)?;
        Ok(Self { product, id: hex::packed(&address), flags })
    }

    /// Other products on this chip send the same default advert, so a sighting is never certain.
    pub fn sighting(&self) -> Option<Sighting> {
        let badges = [
            (self.flags & 1 != 0).then_some(Badge { label: "Asks for authentication", tone: Tone::Locked }),
            (self.flags >> 2 & 3 == 1).then_some(Badge { label: "Linked to a phone", tone: Tone::Neutral }),
        ];
        (self.product == WATCH).then(|| Sighting {
            model: MODEL.into(),
            device_id: Some(self.id.clone()),
            tentative: true,
            badges: badges.into_iter().flatten().collect(),
            ..Sighting::default()
        })
    }
}

fn product_name(product: u16) -> String {
    match product {
        1 => "Bluetrum earphones".into(),
        WATCH => MODEL.into(),
        other => format!("Bluetrum product {other}"),
    }
}

fn colons(address: &[u8]) -> String {
    hex::spaced(address).replace(' ', ":")
}

pub fn decode(payload: &[u8]) -> Result<Decoded> {
    let mut fields = Vec::new();
    let mut beacon = None;
    for Structure { kind, offset, data } in Structure::split(payload)? {
        let mut r = Reader::new(&payload[..offset + data.len()]);
        r.take("Advert header", offset)?;
        match kind {
            Structure::MANUFACTURER if data.starts_with(&COMPANY.to_le_bytes()) => {
                r.field("Company", u16::from_le_bytes, |company| format!("{company:04X}"))?;
                beacon = Some(Beacon::read(&mut r)?);
            }
            Structure::NAME => {
                r.bytes("Name", data.len())?;
                r.means(String::from_utf8_lossy(data));
            }
            SERVICE_DATA if data.starts_with(&ADDRESS_SERVICE) => {
                r.take("Service", 2)?;
                r.field("BLE address", |address: [u8; 6]| colons(&address), String::clone)?;
            }
            _ => {}
        }
        fields.append(&mut r.finish("").fields);
    }
    let beacon = beacon.ok_or_else(|| Error::corrupt("The advert has no manufacturer data of company 0642."))?;
    let message = format!("{} advert", product_name(beacon.product));
    Ok(Decoded { message, device_id: Some(beacon.id), records: Vec::new(), fields })
}
