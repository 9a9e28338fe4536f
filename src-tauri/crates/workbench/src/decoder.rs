//! Explaining bytes that a user gives us.

use bringup_protocols::decode::Decoded;
use bringup_protocols::{Error, Family, Result, Sender, families, family, hex};
use serde::Serialize;
use ts_rs::TS;

const ADVERT: &str = "-advert";

#[derive(Clone, Debug, Serialize, TS)]
pub struct Explained {
    pub protocol: String,
    #[serde(flatten)]
    pub decoded: Decoded,
    pub from: Sender,
}

#[derive(Clone, Copy)]
enum Reading {
    Frame(&'static dyn Family, Sender),
    Advert(&'static dyn Family),
}

pub struct Decoder {
    /// The ways to read a frame, in the order in which they are tried.
    readings: Vec<Reading>,
    is_guessing: bool,
}

impl Decoder {
    /// `protocol` is a family's id, or that with `-advert`. What is not given is guessed.
    pub fn new(protocol: Option<&str>, from: Option<Sender>) -> Result<Self> {
        let senders = from.map_or(vec![Sender::Device, Sender::Host], |from| vec![from]);
        let frames = |family| senders.iter().map(move |from| Reading::Frame(family, *from));
        let has_advert = |family: &&'static dyn Family| family.decode_advert(&[]).is_some();
        let readings = match protocol {
            None => {
                let adverts = families().iter().copied().filter(has_advert).map(Reading::Advert);
                adverts.chain(families().iter().copied().flat_map(frames)).collect()
            }
            Some(id) => match id.strip_suffix(ADVERT) {
                Some(id) => {
                    let plain = || Error::invalid(format!("The adverts of {id} carry no data."));
                    vec![Reading::Advert(Some(family(id)?).filter(has_advert).ok_or_else(plain)?)]
                }
                None => frames(family(id)?).collect(),
            },
        };
        Ok(Self { readings, is_guessing: protocol.is_none() })
    }

    /// Decodes one frame, written as hex.
    pub fn decode_hex(&self, text: &str) -> Result<Explained> {
        self.decode(&hex::parse(text)?)
    }

    pub fn decode(&self, frame: &[u8]) -> Result<Explained> {
        let mut refusal = None;
        for reading in &self.readings {
            let (family, suffix, from, result) = match *reading {
                Reading::Frame(family, from) => (family, "", from, Some(family.decode(from, frame))),
                Reading::Advert(family) => (family, ADVERT, Sender::Device, family.decode_advert(frame)),
            };
            match result {
                Some(Ok(decoded)) => {
                    return Ok(Explained { protocol: format!("{}{suffix}", family.catalogue().id), decoded, from });
                }
                Some(Err(error)) if !self.is_guessing => _ = refusal.get_or_insert(error),
                _ => {}
            }
        }
        Err(refusal.unwrap_or_else(|| {
            Error::corrupt("No protocol accepts these bytes.")
                .next_step("Name the protocol to see why it refuses them.")
        }))
    }
}
