//! What one connection may cost. Each limit lies above what real units send.

use std::time::Duration;

use crate::{Code, Error};

/// The most bytes that detection looks at.
pub const DETECTION_BYTES: usize = 128;
/// One frame. A black box of 5,000 records takes about 2 MB.
pub const FRAME_BYTES: usize = 4 << 20;
/// One frame that comes before the device has said who it is.
pub const FIRST_FRAME_BYTES: usize = 128 << 10;
/// What one compressed frame may inflate to.
pub const INFLATED_BYTES: usize = FRAME_BYTES;
/// A photo or a tachograph file, and a file that is sent to a device.
pub const FILE_BYTES: usize = 16 << 20;
/// Bytes in a row that belong to no frame.
pub const JUNK_BYTES: usize = 64 << 10;
/// Records in one frame.
pub const RECORDS: usize = 10_000;
/// Values in one record.
pub const RECORD_VALUES: usize = 1_024;
/// Values in all records of one frame.
pub const FRAME_VALUES: usize = 500_000;
/// A device id or a password.
pub const ID_BYTES: usize = 64;
/// A parameter's or a file's name. A longer one is cut.
pub const NAME_BYTES: usize = 128;
/// How long after a message without a time was acknowledged the same bytes count as a resend.
pub const RESEND_WINDOW: Duration = Duration::from_secs(30);
/// The devices whose last message without a time is remembered.
pub const REMEMBERED_DEVICES: usize = 16_384;

pub(crate) fn exceeded(what: &str, limit: usize, unit: &str) -> Error {
    Error::new(Code::Refused, format!("{what} is over the limit of {limit} {unit}."))
        .next_step("Set the device to send less at a time.")
}
