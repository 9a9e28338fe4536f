//! Requests, their replies, and the reports that come in between.

use async_trait::async_trait;

use super::decode;
use super::frame::{self, MARK, Op, PRODUCTS};
use super::readings::{self, Info};
use crate::decode::Reader;
use crate::wearable::exchange::{self, EarlyFrames, Wire};
use crate::wearable::{Packets, event};
use crate::{Code, Context, Error, Record, Result};

#[derive(Debug)]
pub struct BandWire {
    packets: Packets,
    pub early: EarlyFrames,
    pub product: u8,
    /// The product byte of the last frame that came unasked.
    heard: Option<u8>,
    mtu: usize,
    /// The vital signs last reported.
    pub vitals: Option<Record>,
    /// The key of a sensor that a cancelled measurement has left on.
    pub sensor_on: Option<u8>,
}

impl Default for BandWire {
    fn default() -> Self {
        Self {
            packets: Packets::default(),
            early: EarlyFrames::default(),
            product: PRODUCTS[0],
            heard: None,
            mtu: 0,
            vitals: None,
            sensor_on: None,
        }
    }
}

#[async_trait]
impl Wire for BandWire {
    type Framer = Packets;
    const DEVICE: &'static str = "band";

    fn framer(&mut self) -> &mut Packets {
        &mut self.packets
    }

    fn early(&mut self) -> &mut EarlyFrames {
        &mut self.early
    }

    async fn handle_unsolicited(&mut self, cx: &mut Context, bytes: &[u8]) -> Result<()> {
        let [product, command, key, data @ ..] = bytes else { return Ok(()) };
        self.heard = Some(*product);
        let op = [*command, *key];
        let mut r = Reader::plain(data);
        if let ([frame::MTU, high], [low, ..]) = (op, data) {
            self.mtu = u16::from_be_bytes([high, *low]).into();
        } else if self.early.defer(bytes) {
            return Ok(());
        } else if op == frame::TOTALS {
            readings::totals(&mut r).into_iter().for_each(|totals| show(cx, totals));
        } else {
            match decode::report(op, &mut r) {
                // A sensor that has no value yet sends zeros.
                Ok(Some(record)) if op == frame::VITALS && record.values.len() == 1 => {}
                Ok(Some(record)) => {
                    if op == frame::VITALS {
                        self.vitals = Some(record.clone());
                    }
                    cx.event(record).await?;
                }
                Ok(None) if frame::name(op).is_some() => {}
                _ => cx.event(event::unknown(bytes)).await?,
            }
        }
        Ok(())
    }

    async fn check_present(&mut self, cx: &mut Context) -> Result<()> {
        self.info(cx).await.map(drop)
    }
}

pub fn show(cx: &Context, record: Record) {
    cx.sink().live(&Record { time: Some(cx.now()), ..record });
}

impl BandWire {
    /// Finds the product byte that the band answers to.
    pub async fn probe(&mut self, cx: &mut Context) -> Result<Info> {
        let [usual, others @ ..] = PRODUCTS;
        self.product = usual;
        let silence = match self.info(cx).await {
            Err(error) if error.code == Code::NoReply => error,
            result => return result,
        };
        for product in self.heard.filter(|heard| !PRODUCTS.contains(heard)).into_iter().chain(others) {
            if let Some(info) = self.try_product(cx, product).await? {
                return Ok(info);
            }
        }
        Err(silence)
    }

    /// Asks for the device information with this product byte, and keeps the byte only if the band answers.
    pub async fn try_product(&mut self, cx: &mut Context, product: u8) -> Result<Option<Info>> {
        let request = frame::build(product, frame::INFO, &[]);
        let what = frame::title(frame::INFO);
        match exchange::request_once(self, cx, &what, &request, |reply| frame::data(reply, frame::INFO).is_some()).await
        {
            Err(error) if error.code == Code::NoReply => Ok(None),
            reply => {
                let info = Info::read(&mut Reader::plain(&reply?[3..]))?;
                self.product = product;
                Ok(Some(info))
            }
        }
    }

    pub async fn info(&mut self, cx: &mut Context) -> Result<Info> {
        Info::read(&mut Reader::plain(&self.get(cx, frame::INFO, 8).await?))
    }

    /// Reads data of at least `size` bytes. A shorter reply has been cut, and is asked for again.
    pub async fn get(&mut self, cx: &mut Context, op: Op, size: usize) -> Result<Vec<u8>> {
        let is_reply = |reply: &[u8]| frame::data(reply, op).is_some_and(|data| data.len() >= size);
        let request = frame::build(self.product, op, &[]);
        Ok(exchange::request_with_retry(self, cx, &frame::title(op), &request, is_reply).await?.split_off(3))
    }

    pub async fn send(&mut self, cx: &mut Context, op: Op, data: &[u8]) -> Result<()> {
        let request = frame::build(self.product, op, data);
        exchange::send(self, cx, &request).await
    }

    /// Sends a command once and checks its result.
    pub async fn set(&mut self, cx: &mut Context, op: Op, data: &[u8]) -> Result<()> {
        self.send(cx, op, data).await?;
        // The acknowledgement of part 1 of a text starts with the same byte as a good result, so it is told apart
        // by its mark.
        let is_result = |reply: &[u8]| frame::data(reply, op).is_some_and(|d| !matches!(d, [] | [_, MARK, ..]));
        let what = frame::title(op);
        match exchange::wait(self, cx, &what, exchange::REPLY_TIMEOUT, is_result).await?[3] {
            frame::OK => Ok(()),
            result => Err(Error::new(Code::Refused, format!("The band declined \"{what}\" with result {result}."))),
        }
    }

    /// Sends a part of a text and waits for its acknowledgement.
    pub async fn send_part(&mut self, cx: &mut Context, op: Op, part: &[u8]) -> Result<()> {
        self.send(cx, op, part).await?;
        let is_ack = |reply: &[u8]| frame::data(reply, op).is_some_and(|data| data.starts_with(&[part[0], MARK]));
        exchange::wait(self, cx, &frame::title(op), exchange::REPLY_TIMEOUT, is_ack).await.map(drop)
    }

    /// The size of a long packet, which is allowed only once the band has reported a larger MTU.
    pub fn long_packet(&self, cx: &mut Context) -> usize {
        self.mtu.saturating_sub(3).min(cx.link().max_payload()).clamp(frame::PACKET, frame::LONG_PACKET)
    }

    pub async fn switch_sensor_off(&mut self, cx: &mut Context) -> Result<()> {
        match self.sensor_on.take() {
            Some(key) => self.set(cx, [frame::MEASURE, key], &[0]).await,
            None => Ok(()),
        }
    }
}
