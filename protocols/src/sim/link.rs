//! The in-memory link to a simulated device.

use std::collections::VecDeque;

use async_trait::async_trait;
use tokio::time::{Instant, sleep_until};

use super::{Delivery, SimDevice};
use crate::ble::{Advert, Characteristic, Uuid};
use crate::{Chunk, Code, Error, Link, Medium, Result};

pub struct SimLink {
    device: SimDevice,
    /// What is on its way, with the time at which it arrives.
    queue: VecDeque<(Instant, Delivery)>,
    last_tick: Instant,
    connected: bool,
}

impl SimLink {
    pub fn connect(device: &SimDevice) -> Result<Self> {
        let mut link =
            Self { device: device.clone(), queue: VecDeque::new(), last_tick: Instant::now(), connected: true };
        link.enqueue(device.connect()?);
        Ok(link)
    }

    fn enqueue(&mut self, deliveries: Vec<Delivery>) {
        let earliest = Instant::now() + self.device.delay();
        let mut at = self.queue.back().map_or(earliest, |(last, _)| earliest.max(*last));
        for delivery in deliveries {
            if let Delivery::Chunk(chunk) = &delivery {
                at += self.device.air_time(chunk.bytes.len());
            }
            self.queue.push_back((at, delivery));
        }
    }

    fn check_connected(&self) -> Result<()> {
        if self.connected { Ok(()) } else { Err(Error::new(Code::LinkLost, "The connection to the device was lost.")) }
    }
}

#[async_trait]
impl Link for SimLink {
    fn medium(&self) -> Medium {
        self.device.medium()
    }

    fn max_payload(&self) -> usize {
        self.device.max_payload()
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        self.check_connected()?;
        if self.medium() == Medium::Ble && chunk.bytes.len() > self.max_payload() {
            return Err(Error::new(Code::Internal, "A write was longer than the link's MTU allows."));
        }
        let answer = self.device.write(chunk);
        self.enqueue(answer);
        Ok(())
    }

    async fn recv(&mut self) -> Result<Chunk> {
        loop {
            self.check_connected()?;
            if let Some(&(at, _)) = self.queue.front() {
                if at > Instant::now() {
                    sleep_until(at).await;
                }
                match self.queue.pop_front() {
                    Some((_, Delivery::Chunk(chunk))) => return Ok(chunk),
                    _ => self.connected = false,
                }
            } else if let Some(period) = self.device.tick_period() {
                sleep_until(self.last_tick + period).await;
                self.last_tick = Instant::now();
                let unasked = self.device.tick();
                self.enqueue(unasked);
            } else {
                std::future::pending::<()>().await;
            }
        }
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.connected = false;
        *self = Self::connect(&self.device)?;
        Ok(())
    }

    async fn close(&mut self) {
        self.connected = false;
    }

    fn is_up(&self) -> bool {
        self.connected
    }

    fn advert(&self) -> Option<Advert> {
        self.device.advert()
    }

    fn gatt(&self) -> Vec<Characteristic> {
        self.device.gatt()
    }

    async fn read(&mut self, characteristic: Uuid) -> Result<Vec<u8>> {
        self.check_connected()?;
        let missing = || Error::new(Code::Refused, format!("Characteristic {characteristic} cannot be read."));
        self.device.read(characteristic).ok_or_else(missing)
    }
}
