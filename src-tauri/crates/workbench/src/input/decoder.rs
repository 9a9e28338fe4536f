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
/// The rank from which a refusal is worth showing. A lower one only says that the bytes are another protocol's.
const MIN_REFUSAL_RANK: usize = 5;
/// How much better a refusal must rank to be shown in place of a loose fit.
const OVERRULING_MARGIN: usize = 9;
/// The shortest frame that is cut from a run of bytes. Almost any shorter piece passes for a frame of some
/// protocol.
const SHORTEST_PIECE: usize = 4;
/// The longest run of bytes that is searched for frames, since the time for that grows with the square of its
/// length.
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

/// One way to read the bytes: as a family's frame from one side, or as its advert.
#[derive(Clone, Copy)]
enum Candidate {
    Frame(&'static dyn Family, Sender),
    Advert(&'static dyn Family),
}

impl Candidate {
    fn decode(self, frame: &[u8]) -> Result<Decoded> {
        match self {
            Self::Frame(family, from) => family.decode(from, frame),
            Self::Advert(family) => family.decode_advert(frame).unwrap_or_else(|| Err(no_protocol())),
        }
    }

    /// How well this candidate fits a frame that it has decoded.
    fn fit(self, frame: &[u8], decoded: &Decoded) -> Fit {
        let is_understood = match self {
            Self::Frame(family, from) => family.is_known_command(from, frame),
            Self::Advert(_) => true,
        };
        Fit::of(frame, decoded, is_understood, |changed| self.decode(changed))
    }

    /// The id and the name of its protocol.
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
    candidates: Vec<Candidate>,
    is_guessing: bool,
}

impl Decoder {
    /// `protocol` is a family's id, or that with `-advert`. What is not given is guessed.
    pub fn new(protocol: Option<&str>, from: Option<Sender>) -> Result<Self> {
        let senders = from.map_or(vec![Sender::Device, Sender::Host], |from| vec![from]);
        let frames = |family| senders.iter().map(move |from| Candidate::Frame(family, *from));
        let has_advert = |family: &&'static dyn Family| family.decode_advert(&[]).is_some();
        let candidates = match protocol {
            None => {
                let adverts = families().iter().copied().filter(has_advert).map(Candidate::Advert);
                adverts.chain(families().iter().copied().flat_map(frames)).collect()
            }
            Some(id) => match id.strip_suffix(ADVERT) {
                Some(id) => {
                    let plain = || Error::invalid(format!("The adverts of {id} carry no data."));
                    vec![Candidate::Advert(Some(family(id)?).filter(has_advert).ok_or_else(plain)?)]
                }
                None => frames(family(id)?).collect(),
            },
        };
        Ok(Self { candidates, is_guessing: protocol.is_none() })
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
        for &candidate in &self.candidates {
            match candidate.decode(frame) {
                Ok(decoded) => accepted.push((candidate, decoded)),
                Err(error) => refused.push((candidate, error)),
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
        let Some((candidate, mut decoded)) = accepted.get(best).cloned() else {
            return Err(likeliest_refusal(frame, &refused).map_or_else(no_protocol, |(.., error)| error.clone()));
        };
        let fits_either_way = accepted.iter().filter(|(other, _)| other.protocol() == candidate.protocol()).count() > 1;
        // The guess may be wrong, so bytes that any candidate takes for a secret are masked whichever is chosen.
        for field in &mut decoded.fields {
            if secrets.iter().any(|secret| secret.start < field.end && field.start < secret.end) {
                field.value = MASK.into();
                field.secret = true;
            }
        }
        let from = if let Candidate::Frame(_, from) = candidate { from } else { Sender::Device };
        Ok(Explained { protocol: candidate.protocol().0, decoded, from, fits_either_way })
    }

    /// Names a protocol that is often taken for a tracker's, unless one of ours really checks the frame.
    fn look_alike(&self, frame: &[u8], accepted: &[(Candidate, Decoded)]) -> Option<Error> {
        let is_tracker =
            |candidate: &Candidate| matches!(candidate, Candidate::Frame(family, _) if family.server().is_some());
        let is_strict = |(candidate, decoded): &(Candidate, Decoded)| candidate.fit(frame, decoded).is_strict;
        net::look_alike(frame).filter(|_| self.candidates.iter().any(is_tracker) && !accepted.iter().any(is_strict))
    }

    /// The id and name of everything that can be named as the protocol.
    pub(crate) fn protocols() -> Vec<(String, String)> {
        let candidates = Self::new(None, Some(Sender::Device)).map(|all| all.candidates).unwrap_or_default();
        let mut all: Vec<_> = candidates.into_iter().map(Candidate::protocol).collect();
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
        let families = self.candidates.chunk_by(|a, b| a.protocol().0 == b.protocol().0);
        let explain = |candidates: &[Candidate]| -> Option<Vec<_>> {
            let protocol = candidates.first()?.protocol().0;
            let is_its_own = |explained: &Explained| explained.protocol == protocol;
            let pieces = split_into_frames(&run, candidates)?
                .into_iter()
                .map(|piece| Some((piece.to_vec(), self.decode(piece).ok()?)));
            pieces.collect::<Option<Vec<_>>>().filter(|frames| frames.iter().any(|(_, frame)| is_its_own(frame)))
        };
        let cuts = families.filter_map(explain).filter(|frames| frames.len() > 1 && frames.iter().all(fits_better));
        cuts.min_by_key(Vec::len).map_or(whole, Ok)
    }

    fn fit(&self, frame: &[u8], explained: &Explained) -> Option<Fit> {
        let candidates = self.candidates.iter().filter(|candidate| candidate.protocol().0 == explained.protocol);
        let fit = |candidate: &Candidate| Some(candidate.fit(frame, &candidate.decode(frame).ok()?));
        candidates.filter_map(fit).max()
    }
}

/// Chooses among the candidates that accept the frame. One that checks few bytes does not count if it cannot say
/// what the frame is, or if another protocol checked more before it refused.
fn guess(frame: &[u8], accepted: &[(Candidate, Decoded)], refused: &[(Candidate, Error)]) -> Result<usize> {
    let fits = accepted.iter().map(|(candidate, decoded)| candidate.fit(frame, decoded));
    let best = fits.enumerate().rev().max_by_key(|(_, fit)| *fit).filter(|(_, fit)| fit.is_strict || fit.is_understood);
    if let Some((index, Fit { is_strict: true, .. })) = best {
        return Ok(index);
    }
    let to_beat = best.map_or(MIN_REFUSAL_RANK, |(_, fit)| fit.noticed + OVERRULING_MARGIN);
    match likeliest_refusal(frame, refused).filter(|(rank, ..)| *rank >= to_beat) {
        Some((_, candidate, error)) => {
            Err(Error::corrupt(format!("Closest is {}, which refuses it: {}", candidate.protocol().1, error.message))
                .next_step("Check that the whole frame was copied, or name another protocol."))
        }
        None => best.map(|(index, _)| index).ok_or_else(no_protocol),
    }
}

fn likeliest_refusal<'a>(frame: &[u8], refused: &'a [(Candidate, Error)]) -> Option<(usize, Candidate, &'a Error)> {
    let rank = |candidate: Candidate, error| guess::rank_refusal(frame, error, |changed| candidate.decode(changed));
    refused
        .iter()
        .rev()
        .map(|(candidate, error)| (rank(*candidate, error), *candidate, error))
        .max_by_key(|(rank, ..)| *rank)
}

/// Takes the longest frame each time, since the start of a frame can pass for a whole one.
fn split_into_frames<'a>(mut run: &'a [u8], candidates: &[Candidate]) -> Option<Vec<&'a [u8]>> {
    let mut pieces = Vec::new();
    while !run.is_empty() {
        let is_frame = |length: &usize| candidates.iter().any(|candidate| candidate.decode(&run[..*length]).is_ok());
        let (piece, rest) = run.split_at((SHORTEST_PIECE..=run.len()).rev().find(is_frame)?);
        pieces.push(piece);
        run = rest;
    }
    Some(pieces)
}
