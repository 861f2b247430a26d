//! Lanczos resampling along one axis.

use std::f64::consts::PI;

/// Lobes on each side of the kernel.
const LOBES: f64 = 3.0;

/// Taps that are summed side by side when filtering along a line.
const BLOCK: usize = 8;

/// Evenly spaced samples along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

/// For each output sample, the weights of a run of input samples.
pub struct Filter {
    starts: Vec<usize>,
    /// `taps` for each output, padded with zeros.
    weights: Vec<f32>,
    taps: usize,
}

impl Filter {
    /// Detail too fine for `output` is removed, so that it cannot alias.
    pub fn new(input: Grid, output: Grid) -> Self {
        let stretch = (output.step / input.step).max(1.0);
        let runs: Vec<(usize, Vec<f32>)> = (0..output.count)
            .map(|index| (output.first + index as f64 * output.step - input.first) / input.step)
            .map(|centre| run(centre, stretch, input.count))
            .collect();
        let longest = runs.iter().map(|(_, weights)| weights.len()).max().unwrap_or(1);
        let taps = longest.next_multiple_of(BLOCK);
        let mut filter = Self { starts: Vec::new(), weights: Vec::new(), taps };
        for (start, mut weights) in runs {
            weights.resize(taps, 0.0);
            filter.starts.push(start);
            filter.weights.append(&mut weights);
        }
        filter
    }

    /// No output draws on a longer run of inputs than this.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The inputs that count toward an output, with their weights.
    pub fn inputs(&self, output: usize) -> impl Iterator<Item = (usize, f32)> {
        let weights = self.weights[output * self.taps..][..self.taps].iter().copied();
        (self.starts[output]..).zip(weights).filter(|&(_, weight)| weight != 0.0)
    }

    /// Resamples a line. `input` must have [`Filter::taps`] spare samples after its last.
    #[inline(always)]
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        // With its length a constant, the usual short filter needs no inner loop.
        if self.taps == BLOCK {
            self.apply_taps(BLOCK, input, output);
        } else {
            self.apply_taps(self.taps, input, output);
        }
    }

    #[inline(always)]
    fn apply_taps(&self, taps: usize, input: &[f32], output: &mut [f32]) {
        const BATCH: usize = 64;
        let mut runs = self.starts.iter().zip(self.weights.chunks_exact(taps));
        let mut quarters = [[0.0; 4]; BATCH];
        for batch in output.chunks_mut(BATCH) {
            for (quarters, (&start, weights)) in quarters.iter_mut().zip(&mut runs) {
                let samples = input[start..start + taps].as_chunks::<BLOCK>().0;
                let mut sums = [-0.0; BLOCK];
                for (samples, weights) in samples.iter().zip(weights.as_chunks::<BLOCK>().0) {
                    sums = std::array::from_fn(|lane| sums[lane] + samples[lane] * weights[lane]);
                }
                *quarters = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
            }
            // Summing across a vector is slow, so it is done apart, for many outputs at once.
            for (output, [a, b, c, d]) in batch.iter_mut().zip(&quarters) {
                *output = (a + c) + (b + d);
            }
        }
    }
}

/// The first input and the weights for an output at `centre`. The edge samples go on for ever.
fn run(centre: f64, stretch: f64, inputs: usize) -> (usize, Vec<f32>) {
    let inside = |index: i64| index.clamp(0, inputs as i64 - 1) as usize;
    if stretch < 1.0 + 1e-9 && (centre - centre.round()).abs() < 1e-9 {
        return (inside(centre.round() as i64), vec![1.0]);
    }
    let reach = LOBES * stretch;
    let (first, last) = ((centre - reach).ceil() as i64, (centre + reach).floor() as i64);
    let mut weights = vec![0.0; inside(last) - inside(first) + 1];
    for index in first..=last {
        let distance = (index as f64 - centre) / stretch;
        weights[inside(index) - inside(first)] += sinc(distance) * sinc(distance / LOBES);
    }
    let sum: f64 = weights.iter().sum();
    (inside(first), weights.iter().map(|weight| (weight / sum) as f32).collect())
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}
