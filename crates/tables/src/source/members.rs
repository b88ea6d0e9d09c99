//! Unpacks gzip, zstd and bzip2. Each may hold several members, joined end to end.

use super::Packing;
use std::io::{self, BufRead, BufReader, Read};

/// The content of all members. Zeros after a member are padding, as bsdtar writes to a pipe.
pub(super) struct Members<R> {
    packing: Packing,
    /// zstd looks back over at most 2 to this power of bytes.
    window_log: u32,
    /// `None` after the last.
    current: Option<Member<BufReader<R>>>,
}

enum Member<R> {
    Gzip(Box<flate2::bufread::GzDecoder<R>>),
    Bzip2(bzip2::bufread::BzDecoder<R>),
    Zstd(zstd::Decoder<'static, R>),
}

impl<R: Read> Members<R> {
    pub(super) fn new(packing: Packing, stream: R, memory_bytes: u64) -> io::Result<Self> {
        // From what the usual levels need to what `zstd --long` can write.
        let window_log = memory_bytes.saturating_mul(2).clamp(1 << 23, 1 << 31).ilog2();
        let mut members = Self { packing, window_log, current: None };
        members.start(BufReader::with_capacity(1 << 17, stream)).map(|()| members)
    }

    fn start(&mut self, stream: BufReader<R>) -> io::Result<()> {
        self.current = Some(match self.packing {
            Packing::Gzip => Member::Gzip(flate2::bufread::GzDecoder::new(stream).into()),
            Packing::Bzip2 => Member::Bzip2(bzip2::bufread::BzDecoder::new(stream)),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(stream)?.single_frame();
                decoder.window_log_max(self.window_log)?;
                Member::Zstd(decoder)
            }
        });
        Ok(())
    }

    fn pass_to_next(&mut self) -> io::Result<()> {
        let mut rest = match self.current.take() {
            Some(Member::Gzip(decoder)) => decoder.into_inner(),
            Some(Member::Bzip2(decoder)) => decoder.into_inner(),
            Some(Member::Zstd(decoder)) => decoder.finish(),
            None => return Ok(()),
        };
        let mut is_padded = false;
        loop {
            let zeros = match rest.fill_buf()? {
                [] => return Ok(()),
                bytes => bytes.iter().take_while(|&&byte| byte == 0).count(),
            };
            match zeros {
                // A download that left a hole looks like this.
                0 if is_padded => return Err(io::Error::other("zeros stand between its parts")),
                0 => return self.start(rest),
                _ => rest.consume(zeros),
            }
            is_padded = true;
        }
    }
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.current {
                Some(Member::Gzip(decoder)) => decoder.read(buffer)?,
                Some(Member::Bzip2(decoder)) => decoder.read(buffer)?,
                Some(Member::Zstd(decoder)) => decoder.read(buffer).map_err(name_the_limit)?,
                None => return Ok(0),
            };
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.pass_to_next()?;
        }
    }
}

fn name_the_limit(error: io::Error) -> io::Error {
    if !error.to_string().contains("too much memory") {
        return error;
    }
    let cause =
        "unpacking it needs more memory than there is; unpack it first, with `zstd -d --long=31`";
    io::Error::new(io::ErrorKind::OutOfMemory, cause)
}
