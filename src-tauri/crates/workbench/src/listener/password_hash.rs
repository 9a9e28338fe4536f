//! Hashing the passwords with which devices log in to the listener.

use bringup_protocols::net::limits::ID_BYTES;
use bringup_protocols::{Code, Error, Result, hex};
use pbkdf2::password_hash::{self, PasswordHash, PasswordHasher, PasswordVerifier, SaltString};
use pbkdf2::{Params, Pbkdf2};
use sha2::Sha256;

/// The rounds are computed at each login. The password crosses the network in clear, so more would buy little.
const PARAMS: Params = Params { rounds: 10_000, output_length: 32 };

/// Hashes a password with a new salt. The result is a standard PHC string.
pub fn hash(password: &str) -> Result<String> {
    if !(1..=ID_BYTES).contains(&password.len()) {
        return Err(Error::invalid(format!("A device's password is 1 to {ID_BYTES} bytes long.")));
    }
    let failed = |error: password_hash::Error| Error::new(Code::Internal, format!("Hashing failed: {error}."));
    let salt = SaltString::encode_b64(bringup_store::new_uid().as_bytes()).map_err(failed)?;
    let hash = Pbkdf2.hash_password_customized(password.as_bytes(), None, None, PARAMS, &salt).map_err(failed)?;
    Ok(hash.to_string())
}

/// Whether this is the password that the hash was made from.
pub fn matches(hash: &str, password: &[u8]) -> bool {
    // HMAC pads its key with zeros, so a password with zeros added would pass for the right one.
    if password.ends_with(&[0]) {
        return false;
    }
    match PasswordHash::new(hash) {
        Ok(hash) => Pbkdf2.verify_password(password, &hash).is_ok(),
        Err(_) => matches_format_1(hash, password),
    }
}

/// A database of format 1 has `pbkdf2-sha256$rounds$salt$digest`, with the digest in hex.
fn matches_format_1(hash: &str, password: &[u8]) -> bool {
    let ["pbkdf2-sha256", rounds, salt, digest] = hash.split('$').collect::<Vec<_>>()[..] else { return false };
    let computed = |rounds| hex::packed(&pbkdf2::pbkdf2_hmac_array::<Sha256, 32>(password, salt.as_bytes(), rounds));
    rounds.parse().is_ok_and(|rounds| computed(rounds) == digest)
}

#[cfg(test)]
mod tests {
    use super::{hash, matches};

    /// Both hashes were computed with Python's `hashlib.pbkdf2_hmac`.
    #[test]
    fn stored_hashes_of_both_formats_admit_only_their_password() {
        let format_1 = "pbkdf2-sha256$20$some-salt$64F300E41A8EBC26C5F3B3C35C39B203B639D6CFEA98B80A3BE2CD86EE09E46B";
        let phc = "$pbkdf2-sha256$i=20,l=32$c29tZS1zYWx0$ZPMA5BqOvCbF87PDXDmyA7Y51s/qmLgKO+LNhu4J5Gs";
        let new = hash("gate 7").unwrap();
        assert!(new.starts_with("$pbkdf2-sha256$i=10000,l=32$") && new != hash("gate 7").unwrap());
        for stored in [format_1, phc, &new] {
            assert!(matches(stored, b"gate 7"), "{stored}");
            assert!(!matches(stored, b"gate 8") && !matches(stored, b"gate 7\0"), "{stored}");
        }
        assert!(!matches("", b"gate 7") && !matches("$pbkdf2-sha256$i=20,l=32", b"gate 7"));
    }
}
