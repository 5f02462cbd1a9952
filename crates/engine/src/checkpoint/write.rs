//! Writes a checkpoint, on a cluster without any rank holding more than two ranks' parts.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::format::{Heading, LENGTH_BYTES, Listed, MAGIC};
use crate::trouble::unanimous;
use crate::{Cluster, Error};

/// A network file system may write a whole page for a few bytes, so no two ranks write to the same
/// block of this size.
const BLOCK: u64 = 64 << 10;

/// Where rank 0 wants the checkpoint.
pub(crate) enum Target<'a> {
    Stream(&'a mut dyn Write),
    /// A file that exists, under a name that no other host has by chance. Each rank that finds it
    /// there writes its own sections.
    Draft(&'a Path),
}

/// A section, with its length.
pub(crate) struct Section(Vec<u8>);

impl Section {
    pub fn encode(value: &impl Serialize) -> postcard::Result<Self> {
        postcard::to_extend(value, vec![0; LENGTH_BYTES]).map(Self::sealed)
    }

    fn sealed(mut bytes: Vec<u8>) -> Self {
        let length = (bytes.len() - LENGTH_BYTES) as u64;
        bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
        Self(bytes)
    }

    pub fn content(&self) -> &[u8] {
        &self.0[LENGTH_BYTES..]
    }
}

/// Writes `heading`, then the first of every rank's `own` sections, then the second. This rank's
/// LPs lie within `lps`.
pub(crate) fn write(
    target: Target<'_>,
    mut heading: Heading,
    (own, lps): (&[Section], Range<u32>),
    cluster: Option<&Cluster>,
) -> Result<(), Error> {
    let (rank, ranks) = cluster.map_or((0, 1), |cluster| {
        (cluster.rank() as usize, cluster.ranks() as usize)
    });
    let list = |Section(bytes): &Section| Listed {
        bytes: bytes.len() as u64,
        checksum: crc32fast::hash(bytes),
        lps: lps.clone(),
    };
    let by_rank = everyones(cluster, Vec::from_iter(own.iter().map(list)));
    let of_kind = |kind: usize| {
        by_rank
            .iter()
            .map(move |sections: &Vec<Listed>| sections[kind].clone())
    };
    let listed: Vec<_> = (0..own.len()).flat_map(of_kind).collect();
    tracing::debug!(
        bytes = own[0].0.len(),
        events = heading.cut.events,
        "encoded"
    );
    if ranks > 1 {
        heading.sections.clone_from(&listed);
        heading
            .measuring
            .iter_mut()
            .for_each(|measuring| measuring.stores = Some(ranks as u32));
    }
    let prefix = prefix(&heading);
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&prefix);
    listed
        .iter()
        .for_each(|section| checksum.combine(&section.hasher()));

    // Only rank 0's target and heading count.
    let length = prefix.len() as u64 + listed.iter().map(|section| section.bytes).sum::<u64>() + 4;
    let mut pen = Pen::new((rank == 0).then_some(target), length);
    pen.put(&prefix);
    let (mut offset, draft) = everyones(cluster, (prefix.len() as u64, pen.draft())).swap_remove(0);
    let open = |(path, length): (PathBuf, u64)| {
        let file = OpenOptions::new().write(true).open(path).ok()?;
        (file.metadata().ok()?.len() == length).then_some(file)
    };
    let mut file = draft.filter(|_| rank > 0).and_then(open);
    let has_file = everyones(cluster, file.is_some());

    let place = |(index, section): (usize, &Listed)| {
        let start = offset;
        offset += section.bytes;
        let (first, last) = (start.next_multiple_of(BLOCK), offset - offset % BLOCK);
        let is_direct = has_file[index % ranks] && first < last;
        let blocks = if is_direct {
            (first - start) as usize..(last - start) as usize
        } else {
            0..0
        };
        (start, blocks)
    };
    // For each section, where it starts, and the whole blocks of it that its own rank writes.
    let places: Vec<_> = listed.iter().enumerate().map(place).collect();
    let written = file.as_mut().map_or(Ok(()), |file| {
        for (Section(bytes), (start, blocks)) in
            own.iter().zip(places[rank..].iter().step_by(ranks))
        {
            file.seek(SeekFrom::Start(start + blocks.start as u64))?;
            file.write_all(&bytes[blocks.clone()])?;
        }
        file.sync_all()
    });
    for (Section(bytes), places) in own.iter().zip(places.chunks(ranks)) {
        pen.put(bytes);
        let Some(cluster) = cluster else { continue };
        let (_, blocks) = &places[rank];
        let rest = || [&bytes[..blocks.start], &bytes[blocks.end..]].concat();
        cluster.gather_in_turn(&rest, &mut |owner, rest| {
            let (_, blocks) = &places[owner as usize];
            pen.put(&rest[..blocks.start]);
            pen.skip(blocks.len());
            pen.put(&rest[blocks.start..]);
        });
    }
    pen.put(&checksum.finalize().to_le_bytes());
    unanimous(cluster, written.and(pen.finish()).map_err(Error::Io))
}

fn everyones<T: Serialize + serde::de::DeserializeOwned>(
    cluster: Option<&Cluster>,
    own: T,
) -> Vec<T> {
    match cluster {
        Some(cluster) => cluster.all_gather(&own),
        None => vec![own],
    }
}

fn prefix(heading: &Heading) -> Vec<u8> {
    let version: u32 = if heading.measuring.is_some() { 2 } else { 1 };
    let mut json = vec![0; LENGTH_BYTES];
    serde_json::to_writer(&mut json, heading).expect("every key of a heading is text");
    [&MAGIC[..], &version.to_le_bytes(), &Section::sealed(json).0].concat()
}

/// What rank 0 writes with. After an error it writes no more, but the ranks stay in step.
enum Pen<'a> {
    Idle,
    Stream(&'a mut dyn Write),
    File(File, &'a Path, u64),
    Failed(io::Error),
}

impl<'a> Pen<'a> {
    fn new(target: Option<Target<'a>>, length: u64) -> Self {
        match target {
            None => Self::Idle,
            Some(Target::Stream(stream)) => Self::Stream(stream),
            Some(Target::Draft(path)) => {
                let file = OpenOptions::new().write(true).open(path);
                let file = file.and_then(|file| {
                    file.set_len(length)
                        .map(|()| Self::File(file, path, length))
                });
                file.unwrap_or_else(Self::Failed)
            }
        }
    }

    /// The file that other ranks may write to, and its length.
    fn draft(&self) -> Option<(PathBuf, u64)> {
        match self {
            Self::File(_, path, length) => Some((path.to_str()?.into(), *length)),
            _ => None,
        }
    }

    fn put(&mut self, bytes: &[u8]) {
        let outcome = match self {
            Self::Stream(stream) => stream.write_all(bytes),
            Self::File(file, ..) => file.write_all(bytes),
            Self::Idle | Self::Failed(_) => Ok(()),
        };
        outcome.unwrap_or_else(|error| *self = Self::Failed(error));
    }

    fn skip(&mut self, bytes: usize) {
        if let Self::File(file, ..) = self
            && let Err(error) = file.seek_relative(bytes as i64)
        {
            *self = Self::Failed(error);
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Idle => Ok(()),
            Self::Stream(stream) => stream.flush(),
            Self::File(file, ..) => file.sync_all(),
            Self::Failed(error) => Err(error),
        }
    }
}
