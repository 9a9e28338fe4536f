//! Explaining bytes that a user gives us.

mod guess;
mod paste;

use bringup_protocols::catalogue::MASK;
use bringup_protocols::decode::Decoded;
use bringup_protocols::{Error, Family, Result, Sender, families, family, hex, net};
use guess::Fit;
use serde::Serialize;
use ts_rs::TS;

const ADVERT: &str = "-advert";
/// A refusal that ranks lower says no more than that the bytes are not that protocol's.
const TELLING_REFUSAL: usize = 5;
/// How much better a refusal must rank to be shown in place of a loose fit.
const OVERRULING_MARGIN: usize = 9;
/// Shorter pieces of anything pass for frames of some protocol.
const SHORTEST_PIECE: usize = 4;
/// The search for the frames in a run takes a time that grows with the square of its length.
const LONGEST_RUN: usize = 2048;

#[derive(Clone, Debug, Serialize, TS)]
pub struct Explained {
    pub protocol: String,
    #[serde(flatten)]
    pub decoded: Decoded,
    pub from: Sender,
    /// The other side could have sent the same bytes, so `from` is a guess.
    pub fits_either_way: bool,
}

/// One frame of pasted text.
#[derive(Clone, Debug, Serialize, TS)]
pub struct PastedFrame {
    /// Counts from 1.
    pub line: usize,
    /// With secrets blanked. Empty for a refused frame, whose secrets cannot be found.
    pub hex: String,
    pub explained: Option<Explained>,
    pub refusal: Option<Error>,
}

#[derive(Clone, Copy)]
enum Reading {
    Frame(&'static dyn Family, Sender),
    Advert(&'static dyn Family),
}

impl Reading {
    fn decode(self, frame: &[u8]) -> Result<Decoded> {
        match self {
            Self::Frame(family, from) => family.decode(from, frame),
            Self::Advert(family) => family.decode_advert(frame).unwrap_or_else(|| Err(no_protocol())),
        }
    }

    /// Its id and its name.
    fn protocol(self) -> (String, String) {
        match self {
            Self::Frame(family, _) => (family.catalogue().id.into(), family.catalogue().name.into()),
            Self::Advert(family) => {
                (format!("{}{ADVERT}", family.catalogue().id), format!("{} advert", family.catalogue().name))
            }
        }
    }
}

fn no_protocol() -> Error {
    Error::corrupt("No protocol accepts these bytes.").next_step("Name the protocol to see why it refuses them.")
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

    /// Decodes one frame as people paste it: hex in any spelling or text, after any log prefix.
    pub fn decode_line(&self, line: &str) -> Result<Explained> {
        self.decode(&paste::bytes(line)?.concat())
    }

    /// Like [`Self::decode_line`] for each line that is not blank, but a line may hold several frames.
    pub fn decode_pasted(&self, text: &str) -> Vec<PastedFrame> {
        let mut all = Vec::new();
        for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()) {
            let refused = |error| PastedFrame { line, hex: String::new(), explained: None, refusal: Some(error) };
            let accepted = |(mut bytes, explained): (Vec<u8>, Explained)| {
                for field in explained.decoded.fields.iter().filter(|field| field.secret) {
                    bytes.get_mut(field.start..field.end).unwrap_or_default().fill(b'*');
                }
                PastedFrame { line, hex: hex::spaced(&bytes), explained: Some(explained), refusal: None }
            };
            for run in
                paste::bytes(text).map_or_else(|error| vec![Err(error)], |runs| runs.into_iter().map(Ok).collect())
            {
                match run.and_then(|run| self.decode_run(run)) {
                    Ok(frames) => all.extend(frames.into_iter().map(accepted)),
                    Err(error) => all.push(refused(error)),
                }
            }
        }
        all
    }

    pub fn decode(&self, frame: &[u8]) -> Result<Explained> {
        let mut accepted = Vec::new();
        let mut refused = Vec::new();
        for &reading in &self.readings {
            match reading.decode(frame) {
                Ok(decoded) => accepted.push((reading, decoded)),
                Err(error) => refused.push((reading, error)),
            }
        }
        let secrets: Vec<_> = accepted
            .iter()
            .flat_map(|(_, decoded)| &decoded.fields)
            .filter(|field| field.secret)
            .map(|field| field.start..field.end)
            .collect();
        if let Some(named) = self.look_alike(frame, &accepted) {
            return Err(named);
        }
        let best = if self.is_guessing { guess(frame, &accepted, &refused)? } else { 0 };
        let Some((reading, mut decoded)) = accepted.get(best).cloned() else {
            return Err(likeliest(frame, &refused).map_or_else(no_protocol, |(.., error)| error.clone()));
        };
        let fits_either_way = accepted.iter().filter(|(other, _)| other.protocol() == reading.protocol()).count() > 1;
        // The guess may be wrong, so what is a secret in any reading is one in all.
        for field in &mut decoded.fields {
            if secrets.iter().any(|secret| secret.start < field.end && field.start < secret.end) {
                field.value = MASK.into();
                field.secret = true;
            }
        }
        let from = if let Reading::Frame(_, from) = reading { from } else { Sender::Device };
        Ok(Explained { protocol: reading.protocol().0, decoded, from, fits_either_way })
    }

    /// Names a protocol that is often taken for a tracker's, unless one of ours really checks the frame.
    fn look_alike(&self, frame: &[u8], accepted: &[(Reading, Decoded)]) -> Option<Error> {
        let is_tracker = |reading: &Reading| matches!(reading, Reading::Frame(family, _) if family.server().is_some());
        let is_strict = |(reading, decoded): &(Reading, Decoded)| {
            Fit::of(frame, decoded, |changed| reading.decode(changed)).is_strict
        };
        net::look_alike(frame).filter(|_| self.readings.iter().any(is_tracker) && !accepted.iter().any(is_strict))
    }

    /// The id and name of everything that can be named as the protocol.
    pub(crate) fn protocols() -> Vec<(String, String)> {
        let readings = Self::new(None, Some(Sender::Device)).map(|all| all.readings).unwrap_or_default();
        let mut all: Vec<_> = readings.into_iter().map(Reading::protocol).collect();
        all.sort_by_key(|(_, name)| name.to_lowercase());
        all
    }

    /// One frame, or else frames of one family that follow each other with nothing left over.
    fn decode_run(&self, run: Vec<u8>) -> Result<Vec<(Vec<u8>, Explained)>> {
        let whole = self.decode(&run).map(|explained| vec![(run.clone(), explained)]);
        // A protocol that checks little can take several frames of another for one of its own.
        let loose = whole.iter().flatten().next().and_then(|(frame, explained)| self.fit(frame, explained));
        if run.len() > LONGEST_RUN || (whole.is_ok() && !self.is_guessing) || loose.is_some_and(|fit| fit.is_strict) {
            return whole;
        }
        let fits_better = |(frame, explained): &(Vec<u8>, Explained)| {
            loose.is_none_or(|loose| self.fit(frame, explained).is_some_and(|fit| fit.noticed > loose.noticed))
        };
        let families = self.readings.chunk_by(|a, b| a.protocol().0 == b.protocol().0);
        let explain = |readings: &[Reading]| -> Option<Vec<_>> {
            let protocol = readings.first()?.protocol().0;
            let is_its_own = |explained: &Explained| explained.protocol == protocol;
            let pieces = cut(&run, readings)?.into_iter().map(|piece| Some((piece.to_vec(), self.decode(piece).ok()?)));
            pieces.collect::<Option<Vec<_>>>().filter(|frames| frames.iter().any(|(_, frame)| is_its_own(frame)))
        };
        let cuts = families.filter_map(explain).filter(|frames| frames.len() > 1 && frames.iter().all(fits_better));
        cuts.min_by_key(Vec::len).map_or(whole, Ok)
    }

    fn fit(&self, frame: &[u8], explained: &Explained) -> Option<Fit> {
        let readings = self.readings.iter().filter(|reading| reading.protocol().0 == explained.protocol);
        let fit = |reading: &Reading| Some(Fit::of(frame, &reading.decode(frame).ok()?, |bytes| reading.decode(bytes)));
        readings.filter_map(fit).max()
    }
}

/// Which of the readings that accept is meant. One that checks little does not count if it cannot
/// say what the frame is, or if another protocol checked more before it refused.
fn guess(frame: &[u8], accepted: &[(Reading, Decoded)], refused: &[(Reading, Error)]) -> Result<usize> {
    let fits = accepted.iter().map(|(reading, decoded)| Fit::of(frame, decoded, |changed| reading.decode(changed)));
    let best = fits.enumerate().rev().max_by_key(|(_, fit)| *fit).filter(|(_, fit)| fit.is_strict || fit.is_understood);
    if let Some((index, Fit { is_strict: true, .. })) = best {
        return Ok(index);
    }
    let to_beat = best.map_or(TELLING_REFUSAL, |(_, fit)| fit.noticed + OVERRULING_MARGIN);
    match likeliest(frame, refused).filter(|(rank, ..)| *rank >= to_beat) {
        Some((_, reading, error)) => {
            Err(Error::corrupt(format!("Closest is {}, which refuses it: {}", reading.protocol().1, error.message))
                .next_step("Check that the whole frame was copied, or name another protocol."))
        }
        None => best.map(|(index, _)| index).ok_or_else(no_protocol),
    }
}

fn likeliest<'a>(frame: &[u8], refused: &'a [(Reading, Error)]) -> Option<(usize, Reading, &'a Error)> {
    let rank = |reading: Reading, error| guess::rank_refusal(frame, error, |changed| reading.decode(changed));
    refused.iter().rev().map(|(reading, error)| (rank(*reading, error), *reading, error)).max_by_key(|(rank, ..)| *rank)
}

/// Takes the longest frame each time, since the start of a frame can pass for a whole one.
fn cut<'a>(mut run: &'a [u8], readings: &[Reading]) -> Option<Vec<&'a [u8]>> {
    let mut pieces = Vec::new();
    while !run.is_empty() {
        let is_frame = |length: &usize| readings.iter().any(|reading| reading.decode(&run[..*length]).is_ok());
        let (piece, rest) = run.split_at((SHORTEST_PIECE..=run.len()).rev().find(is_frame)?);
        pieces.push(piece);
        run = rest;
    }
    Some(pieces)
}
