//! The form of the digests that results show.

/// The first 128 bits of the hash, in hexadecimal.
pub fn short_digest(hasher: &blake3::Hasher) -> String {
    hasher.finalize().to_hex()[..32].to_owned()
}
