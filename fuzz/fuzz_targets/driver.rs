//! Every driver, reading from a simulator whose answers are tampered with.
//!
//! An input is a family, a read, and edits of four bytes: which notification, where in it, and the new byte.
#![no_main]

use std::sync::Arc;

use async_trait::async_trait;
use bringup_fuzz::{read, read_count, repair_checksum, run, seed, short_history};
use bringup_protocols::ble::{Advert, Characteristic, Uuid};
use bringup_protocols::sim::{MemorySink, SimDevice, SimLink};
use bringup_protocols::{Chunk, Context, Family, Link, Medium, Result, families};
use jiff::tz::TimeZone;

struct Tampering {
    link: SimLink,
    family: &'static dyn Family,
    edits: Vec<[u8; 4]>,
    received: usize,
}

impl Tampering {
    fn tamper(&mut self, bytes: &mut Vec<u8>) {
        for [nth, place, value, kind] in self.edits.iter().copied() {
            let is_due =
                if kind & 4 == 0 { self.received == usize::from(nth) } else { self.received >= usize::from(nth) };
            let place = usize::from(place) % bytes.len().max(1);
            match (kind & 3, bytes.get_mut(place).filter(|_| is_due)) {
                (_, None) => {}
                (0, _) => bytes.truncate(place),
                (1, _) => bytes.insert(place, value),
                (_, Some(byte)) => *byte = value,
            }
        }
        repair_checksum(self.family, bytes);
        self.received += 1;
    }
}

#[async_trait]
impl Link for Tampering {
    fn medium(&self) -> Medium {
        self.link.medium()
    }

    fn max_payload(&self) -> usize {
        self.link.max_payload()
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.link.send(chunk).await
    }

    async fn recv(&mut self) -> Result<Chunk> {
        let mut chunk = self.link.recv().await?;
        self.tamper(&mut chunk.bytes);
        Ok(chunk)
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.link.reconnect().await
    }

    async fn close(&mut self) {
        self.link.close().await;
    }

    fn advert(&self) -> Option<Advert> {
        self.link.advert()
    }

    fn gatt(&self) -> Vec<Characteristic> {
        self.link.gatt()
    }

    async fn read(&mut self, characteristic: Uuid) -> Result<Vec<u8>> {
        let mut bytes = self.link.read(characteristic).await?;
        self.tamper(&mut bytes);
        Ok(bytes)
    }
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let of_one = |(number, family): (u8, &&'static dyn Family)| {
        (0..read_count(*family) as u8).map(move |which| vec![number, which, 4, 5, 0xFF, 2])
    };
    (0..).zip(families()).flat_map(of_one)
}

libfuzzer_sys::fuzz_target!(init: seed(seeds()), |input: &[u8]| {
    let [family, which, edits @ ..] = input else { return };
    let family = families()[usize::from(*family) % families().len()];
    run(async {
        let device = SimDevice::new(family, &short_history(family))?;
        let link = Tampering { link: SimLink::connect(&device)?, family, edits: edits.as_chunks().0.to_vec(), received: 0 };
        let mut cx = Context::new(Box::new(link), Arc::new(MemorySink::default()), device.clock(), TimeZone::UTC);
        read(family, family.driver().as_mut(), &mut cx, usize::from(*which) % read_count(family)).await
    })
    .ok();
});
