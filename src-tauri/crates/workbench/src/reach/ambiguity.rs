//! Families that an advert or a GATT table cannot tell apart.

use bringup_protocols::ble::{Advert, Characteristic};
use bringup_protocols::{Code, Error, Family, Result, families};

use crate::{Target, Workbench};

/// Whether several families find that the advert may be theirs and none is sure, so that naming one would be a guess.
pub(super) fn is_ambiguous(advert: &Advert) -> bool {
    let sightings: Vec<_> = families().iter().filter_map(|family| family.sight(advert)).collect();
    sightings.len() > 1 && sightings.iter().all(|sighting| sighting.tentative)
}

impl Workbench {
    /// Two families can use the same characteristics in opposite directions, and then the GATT table does
    /// not tell them apart and no probe is safe. Such a device is taken for what it was last time. An
    /// unknown one is sent nothing until the user names the protocol.
    pub(super) async fn resolve_ambiguity(
        &self,
        candidates: &mut Vec<&'static dyn Family>,
        gatt: &[Characteristic],
        target: &Target,
    ) -> Result<()> {
        let routes: Vec<_> =
            candidates.iter().filter_map(|family| Some((family.catalogue(), family.route(gatt)?))).collect();
        let ambiguous = routes.iter().filter(|(_, own)| {
            routes.iter().any(|(_, other)| {
                other.service == own.service && other.write != own.write && other.notify.contains(&own.write)
            })
        });
        let (ids, names): (Vec<_>, Vec<_>) = ambiguous.map(|(catalogue, _)| (catalogue.id, catalogue.name)).unzip();
        if ids.is_empty() {
            return Ok(());
        }
        let target = target.to_string();
        let known = self.devices().await?;
        let Some(last) = known.iter().find(|device| device.target == target && ids.contains(&&*device.protocol)) else {
            let cause = format!("This could be a {}, so it was sent nothing.", names.join(" or a "));
            return Err(Error::new(Code::AmbiguousProtocol, cause).next_step(format!(
                "Say which, once: `bringup info {target} --protocol {}`.",
                ids.join("` or `--protocol ")
            )));
        };
        candidates.retain(|family| family.catalogue().id == last.protocol);
        Ok(())
    }
}
