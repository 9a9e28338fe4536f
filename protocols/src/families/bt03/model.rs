//! The loggers that share this advert, and how they differ.

use super::history::Layout;

/// A model code, as adverts give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model(pub u8);

impl Model {
    pub const BT03: Self = Self(0x0A);
    pub const BT06: Self = Self(0x09);
    pub const BT07: Self = Self(0x0B);
    pub const TEMPU06_L60: Self = Self(0x04);
    const TEMPU06_L100: Self = Self(0x07);
    const TEMPU06_L200: Self = Self(0x08);

    pub fn name(self) -> String {
        match self {
            Self::BT03 => "BT03".into(),
            Self::BT06 => "BT06".into(),
            Self::BT07 => "BT07".into(),
            Self::TEMPU06_L60 => "TempU06 L60".into(),
            Self::TEMPU06_L100 => "TempU06 L100".into(),
            Self::TEMPU06_L200 => "TempU06 L200".into(),
            Self(other) => format!("TZONE model {other:02X}"),
        }
    }

    pub fn is_tempu06(self) -> bool {
        matches!(self, Self::TEMPU06_L60 | Self::TEMPU06_L100 | Self::TEMPU06_L200)
    }

    /// Why it must be sent no commands, if that is so.
    pub fn unsupported(self) -> Option<String> {
        let takes_commands = matches!(self, Self::BT03 | Self::BT06 | Self::BT07);
        let why = || format!("A {} takes other commands than a BT03, so Bringup only reads its adverts.", self.name());
        (!takes_commands).then(why)
    }

    /// The layout of its samples, unless its advert tells of a humidity sensor.
    pub fn usual_layout(self) -> Layout {
        if self == Self::BT06 { Layout::WithHumidity } else { Layout::Temperature }
    }

    /// The most samples that it holds. The BT03's is not published, but its count has 16 bits.
    pub fn capacity(self) -> usize {
        if self == Self::BT06 { 32_000 } else { 65_535 }
    }

    /// The range of its sensor in °C. For the BT03 the documents give only that of its alarm limits.
    pub fn range_c(self) -> (i32, i32) {
        if self == Self::BT06 { (-30, 70) } else { (-35, 70) }
    }
}

/// The two bytes are hex digits: `02 10` is 2.10.
pub fn firmware_name([major, minor]: [u8; 2]) -> String {
    format!("{:X}.{minor:02X}", major & 0x0F)
}
