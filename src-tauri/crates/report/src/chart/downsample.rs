//! Keeps a chart's size independent of the number of samples, without hiding a spike.

use std::collections::BTreeMap;

pub type Pixel = (i32, i32);

/// The width within which only the first, highest, lowest and last sample can be told apart.
const BUCKET: i32 = 3;

#[derive(Default)]
pub struct Trace {
    pub lines: Vec<Vec<Pixel>>,
    /// Stretches too short to be a line: the top and bottom at each x.
    pub dots: BTreeMap<i32, (i32, i32)>,
}

impl Trace {
    /// Adds an unbroken stretch of samples.
    pub fn add(&mut self, stretch: &[Pixel]) {
        let mut line = Vec::new();
        for bucket in stretch.chunk_by(|a, b| a.0 / BUCKET == b.0 / BUCKET) {
            let height = |index: &usize| bucket[*index].1;
            let all = 0..bucket.len();
            let mut kept = [Some(0), all.clone().min_by_key(height), all.clone().max_by_key(height), all.last()];
            kept.sort_unstable();
            line.extend(kept.into_iter().flatten().map(|index| bucket[index]));
        }
        line.dedup();
        match (line.first(), line.last()) {
            (Some(first), Some(last)) if last.0 - first.0 < BUCKET => {
                let dot = self.dots.entry(first.0 / BUCKET * BUCKET).or_insert((first.1, first.1));
                line.iter().for_each(|(_, y)| *dot = (dot.0.min(*y), dot.1.max(*y)));
            }
            _ => self.lines.push(line),
        }
    }
}

/// Widens ranges of x until they can be seen, and joins those that touch.
pub fn bands(ranges: impl Iterator<Item = (i32, i32)>) -> Vec<(i32, i32)> {
    crate::ranges::joined(ranges.map(|(left, right)| (left, right.max(left + BUCKET))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_sample_spikes_survive() {
        let mut samples: Vec<Pixel> = (0..60_000).map(|n| (n / 100, 50)).collect();
        samples[31_234].1 = 7;
        samples[31_236].1 = 93;
        let mut trace = Trace::default();
        trace.add(&samples);
        trace.add(&[(700, 20)]);
        assert!(trace.lines[0].len() <= 800);
        assert!(trace.lines[0].contains(&(312, 7)) && trace.lines[0].contains(&(312, 93)));
        assert_eq!(trace.dots, BTreeMap::from([(699, (20, 20))]));
    }
}
