//! A histogram over an axis whose extent is not known in advance.

use std::collections::VecDeque;

const MOST_BINS: u64 = 512;

/// What a bin holds.
pub trait Bin: Default {
    /// Takes in the content of a neighbour.
    fn absorb(&mut self, other: Self);
}

/// Bins of one width, a power of two, which doubles whenever they would be too many.
#[derive(Clone, Debug, Default)]
pub struct Bins<B> {
    shift: u32,
    /// The first bin's position, in widths from zero.
    first: u64,
    bins: VecDeque<B>,
}

impl<B: Bin> Bins<B> {
    /// The bin that holds `position`.
    #[inline]
    pub fn at(&mut self, position: u64) -> &mut B {
        let index = position >> self.shift;
        if index < self.first || index - self.first >= self.bins.len() as u64 {
            self.cover(position);
        }
        &mut self.bins[((position >> self.shift) - self.first) as usize]
    }

    #[cold]
    fn cover(&mut self, position: u64) {
        if self.bins.is_empty() {
            self.first = position;
            self.bins.push_back(B::default());
        }
        while self.last().max(position >> self.shift) - self.first.min(position >> self.shift)
            >= MOST_BINS
        {
            self.double_width();
        }
        while position >> self.shift < self.first {
            self.first -= 1;
            self.bins.push_front(B::default());
        }
        while position >> self.shift > self.last() {
            self.bins.push_back(B::default());
        }
    }

    fn last(&self) -> u64 {
        self.first + (self.bins.len() as u64 - 1)
    }

    fn double_width(&mut self) {
        for (offset, bin) in std::mem::take(&mut self.bins).into_iter().enumerate() {
            match self.bins.back_mut() {
                Some(left) if (self.first + offset as u64) % 2 == 1 => left.absorb(bin),
                _ => self.bins.push_back(bin),
            }
        }
        self.first /= 2;
        self.shift += 1;
    }

    /// Where the first bin begins.
    pub fn origin(&self) -> u64 {
        self.first << self.shift
    }

    pub fn width(&self) -> u64 {
        1 << self.shift
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &B> + ExactSizeIterator {
        self.bins.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut B> {
        self.bins.iter_mut()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Bin for Vec<u64> {
        fn absorb(&mut self, other: Self) {
            self.extend(other);
        }
    }

    #[test]
    fn every_position_ends_in_the_bin_that_spans_it_whatever_the_order() {
        let scattered = (0..5000).map(|step| 1_000_003 + step * 7919 % 4001 * step);
        let extremes = [u64::MAX, u64::MAX - 1, 0];
        for positions in [scattered.collect(), extremes.to_vec()] {
            let mut bins = Bins::<Vec<u64>>::default();
            positions.iter().for_each(|&at| bins.at(at).push(at));
            assert!((256..=512).contains(&bins.iter().len()));
            assert_eq!(bins.iter().flatten().count(), positions.len());
            for (index, bin) in (0..).zip(bins.iter()) {
                assert!(
                    bin.iter()
                        .all(|at| (at - bins.origin()) / bins.width() == index)
                );
            }
        }
    }
}
