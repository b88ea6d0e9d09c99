//! What a file is, by its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// Starts a converted graph. The line ends show up a transfer in text mode.
pub const CONVERTED_MAGIC: [u8; 8] = *b"\x89VSG\r\n\x1a\n";

#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Zstd,
    Bzip2,
}

impl Packing {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
        }
    }
}

pub(super) enum Signature {
    Packed(Packing),
    Zip,
    Tar,
    Parquet,
    Converted,
    Utf16(&'static Encoding),
    Text,
    /// With the cause and the remedy.
    Unreadable(&'static str),
}

const UNKNOWN_BINARY: &str = "this is binary data of an unknown kind, or damaged text; expected UTF-8 or \
    UTF-16 text, Parquet or a converted graph";
const PICKLE: &str = "this is a Python pickle; export the table as Parquet or CSV";
const R_DATA: &str = "this is R's data format; write the table with `write.csv`";

const UNREADABLE: &[(&[u8], &str)] = &[
    (b"\xfd7zXZ\0", "this is an xz file; pipe it in with `xz -dc FILE |` and name the file `-`"),
    (
        b"\x04\x22\x4d\x18",
        "this is an lz4 file; pipe it in with `lz4 -dc FILE |` and name the file `-`",
    ),
    (b"7z\xbc\xaf\x27\x1c", "this is a 7z archive; unpack it first"),
    (b"Rar!\x1a\x07", "this is a RAR archive; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "this is an Excel workbook; save the sheet as CSV"),
    (b"SQLite format 3\0", "this is an SQLite database; export the table as CSV"),
    (b"ARROW1\0", "this is an Arrow (Feather) file; save the table as Parquet"),
    (b"\x93NUMPY", "this is a NumPy array; write it with `numpy.savetxt`"),
    (b"\x80\x04\x95", PICKLE),
    (b"\x80\x05\x95", PICKLE),
    (b"\x80\x03c", PICKLE),
    (b"\x80\x02c", PICKLE),
    (b"\x89HDF", "this is an HDF5 file; export the table as Parquet or CSV"),
    (b"MATLAB 5.0", "this is a MATLAB file; export the table as CSV"),
    (b"MATLAB 7.3", "this is a MATLAB file; export the table as CSV"),
    (b"RDX2\nX\n", R_DATA),
    (b"RDX3\nX\n", R_DATA),
    (b"X\n\0\0", R_DATA),
    (b"Obj\x01", "this is an Avro file; export the table as Parquet or CSV"),
    (b"%PDF-", "this is a PDF document; export the table as CSV"),
    (b"\xff\xfe\0\0", "this is UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this is UTF-32 text; save it as UTF-8"),
];

impl Signature {
    pub(super) fn of(head: &[u8]) -> Self {
        if let Some((_, cause)) = UNREADABLE.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Self::Unreadable(cause);
        }
        match head {
            [0x1f, 0x8b, ..] => Self::Packed(Packing::Gzip),
            // The second is a skippable frame, with which parallel compressors start.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Self::Packed(Packing::Zstd)
            }
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => Self::Packed(Packing::Bzip2),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            // A list of names may start with these letters too.
            [b'P', b'A', b'R', b'1', next, ..] if is_binary(*next) || !next.is_ascii() => {
                Self::Parquet
            }
            _ if head.starts_with(&CONVERTED_MAGIC[..4]) => Self::Converted,
            _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar "))
                && head.contains(&0) =>
            {
                Self::Tar
            }
            [0xff, 0xfe, ..] => Self::Utf16(UTF_16LE),
            [0xfe, 0xff, ..] => Self::Utf16(UTF_16BE),
            _ if head.contains(&0) => Self::of_bytes_with_zeros(head),
            _ => Self::Text,
        }
    }

    /// Whether it is neither text nor any format that has a signature.
    pub(super) fn is_unknown_binary(head: &[u8]) -> bool {
        let is_unsigned = matches!(Self::of(head), Self::Text | Self::Unreadable(UNKNOWN_BINARY));
        is_unsigned && head.iter().any(|&byte| is_binary(byte))
    }

    /// UTF-16 without a byte-order mark shows by the zero half of its digits and separators.
    fn of_bytes_with_zeros(head: &[u8]) -> Self {
        let units = head.as_chunks::<2>().0;
        let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
        let is_mostly = |side| zeros(side) * 8 > units.len() && zeros(side) > zeros(1 - side) * 4;
        if is_mostly(1) {
            Self::Utf16(UTF_16LE)
        } else if is_mostly(0) {
            Self::Utf16(UTF_16BE)
        } else {
            Self::Unreadable(UNKNOWN_BINARY)
        }
    }
}

fn is_binary(byte: u8) -> bool {
    byte.is_ascii_control() && !byte.is_ascii_whitespace()
}
