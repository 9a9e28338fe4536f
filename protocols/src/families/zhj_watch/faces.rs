//! Watch faces. The format of a face file is not known, so it is sent as it is.

use super::frame::FACES;
use super::wire::Watch;
use crate::decode::Reader;
use crate::wearable::action::{checked, sent};
use crate::{Context, Error, Fact, Outcome, Proof, Result};

pub const LIST: u8 = 0x00;
pub const DELETE: u8 = 0x01;
pub const ANNOUNCE: u8 = 0x02;
pub const BLOCK: u8 = 0x03;
pub const CHOOSE: u8 = 0x04;
pub const BLOCK_BYTES: usize = 512;

pub struct Faces {
    shown: u16,
    /// Each face's number, and whether it was uploaded.
    all: Vec<(u16, bool)>,
}

impl Faces {
    pub fn read(r: &mut Reader) -> Result<Self> {
        let shown = r.u16_le("Shown face")?;
        let _ = r.u8("Uploaded")?;
        let all = (0..r.rest().len() / 3).map(|_| Ok((r.u16_le("Face")?, r.u8("Uploaded")? == 1)));
        Ok(Self { shown, all: all.collect::<Result<_>>()? })
    }

    fn has(&self, id: u16) -> bool {
        self.all.iter().any(|face| face.0 == id)
    }

    fn need(&self, id: u16) -> Result<()> {
        let missing =
            || Error::invalid(format!("The watch has no face {id}.")).next_step(format!("It has: {}.", self.list()));
        self.has(id).then_some(()).ok_or_else(missing)
    }

    fn list(&self) -> String {
        let words = |(id, uploaded): &(u16, bool)| format!("{id}{}", if *uploaded { " (uploaded)" } else { "" });
        self.all.iter().map(words).collect::<Vec<_>>().join(", ")
    }
}

impl Watch {
    async fn faces(&mut self, cx: &mut Context) -> Result<Faces> {
        Faces::read(&mut Reader::plain(&self.fetch(cx, FACES, &[LIST]).await?))
    }

    pub async fn list_faces(&mut self, cx: &mut Context) -> Result<Outcome> {
        let faces = self.faces(cx).await?;
        let message = format!("The watch shows face {}. It has: {}.", faces.shown, faces.list());
        let facts =
            vec![Fact::new("face", "Shown face", faces.shown.to_string()), Fact::new("faces", "Faces", faces.list())];
        Ok(Outcome { result: Proof::Verified, message, facts })
    }

    pub async fn choose_face(&mut self, cx: &mut Context, id: u16) -> Result<Outcome> {
        self.faces(cx).await?.need(id)?;
        self.send_command(cx, FACES, &[&[CHOOSE][..], &u32::from(id).to_le_bytes()].concat()).await?;
        let shown = self.faces(cx).await?.shown;
        Ok(checked(shown == id, format!("The watch shows face {id}."), format!("The watch still shows face {shown}.")))
    }

    pub async fn delete_face(&mut self, cx: &mut Context, id: u16) -> Result<Outcome> {
        let faces = self.faces(cx).await?;
        faces.need(id)?;
        if faces.all.len() == 1 {
            return Err(Error::invalid("The watch's last face cannot be deleted."));
        }
        self.send_command(cx, FACES, &[&[DELETE][..], &id.to_le_bytes()].concat()).await?;
        Ok(checked(
            !self.faces(cx).await?.has(id),
            format!("Face {id} is gone."),
            format!("The watch still has face {id}."),
        ))
    }

    pub async fn upload_face(&mut self, cx: &mut Context, id: u16, file: &[u8]) -> Result<Outcome> {
        if file.is_empty() {
            return Err(Error::invalid("The face file is empty."));
        }
        let replaces = self.faces(cx).await?.has(id);
        // An address of all FF lets the watch choose the place.
        let announcement =
            [&[ANNOUNCE][..], &id.to_le_bytes(), &(file.len() as u32).to_le_bytes(), &[0xFF; 4]].concat();
        self.send_command(cx, FACES, &announcement).await?;
        for (index, block) in (0u32..).zip(file.chunks(BLOCK_BYTES)) {
            self.send_command(cx, FACES, &[&[BLOCK][..], &index.to_le_bytes(), block].concat()).await?;
            cx.sink().progress((index as usize * BLOCK_BYTES + block.len()) as u64, Some(file.len() as u64));
        }
        let listed = self.faces(cx).await?.has(id);
        if listed && replaces {
            return Ok(sent(format!("The watch took the file. It had a face {id} before, so check the screen.")));
        }
        Ok(checked(
            listed,
            format!("The watch has face {id} now."),
            "The watch took the file but does not list the face.",
        ))
    }
}
