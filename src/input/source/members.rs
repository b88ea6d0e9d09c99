//! Unpacks gzip, zstd and bzip2. Each may hold several members, joined end to end.

use super::Packing;
use std::io::{self, BufRead, BufReader, Read};

/// The content of all members. Zeros after a member are padding, as bsdtar writes to a pipe.
pub struct Members<R> {
    packing: Packing,
    /// `None` after the last.
    current: Option<Member<BufReader<R>>>,
}

enum Member<R> {
    Gzip(flate2::bufread::GzDecoder<R>),
    Bzip2(bzip2::bufread::BzDecoder<R>),
    Zstd(zstd::Decoder<'static, R>),
}

impl<R: Read> Members<R> {
    pub fn new(packing: Packing, stream: R) -> io::Result<Self> {
        let mut members = Self { packing, current: None };
        members.start(BufReader::with_capacity(1 << 17, stream)).map(|()| members)
    }

    fn start(&mut self, stream: BufReader<R>) -> io::Result<()> {
        self.current = Some(match self.packing {
            Packing::Gzip => Member::Gzip(flate2::bufread::GzDecoder::new(stream)),
            Packing::Bzip2 => Member::Bzip2(bzip2::bufread::BzDecoder::new(stream)),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(stream)?.single_frame();
                // As wide as `zstd --long` can write.
                decoder.window_log_max(31)?;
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
                Some(Member::Zstd(decoder)) => decoder.read(buffer)?,
                None => return Ok(0),
            };
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.pass_to_next()?;
        }
    }
}
