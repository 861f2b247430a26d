//! What both sequencers are built around: pulses taken in order, and a switch thrown mid-line.

use crate::modules::kit::*;
use crate::signal::Span;

/// A rising edge on one of several wires.
#[derive(Clone, Copy)]
pub struct Pulse {
    pub wire: usize,
    /// The first sample that is high.
    pub index: usize,
    /// Samples from the start of the span to the edge.
    pub place: f32,
}

/// Finds where `wires` rise through 0 V, in order. Within one sample the earlier wire comes first.
/// `last` holds the levels that came before the span, and is left at those that end it.
#[inline(always)]
pub fn pulses<'a, S: Simd, const N: usize>(
    span: &Span,
    wires: [Wire<'a, S>; N],
    last: &mut [f32; N],
) -> impl Iterator<Item = Pulse> + use<'a, S, N> {
    let mut streams: [_; N] = std::array::from_fn(|wire| {
        let crossings = edge::crossings(wires[wire], span.len, level::GROUND, &mut last[wire]);
        crossings.filter(|crossing| crossing.rising).peekable()
    });
    let by_ticks = span.step > 1.0;
    std::iter::from_fn(move || {
        let next = (0..N).filter_map(|wire| Some((streams[wire].peek()?.index, wire)));
        let (index, wire) = next.min()?;
        let early = streams[wire].next()?.early;
        // A tick is never shared: a circuit that samples it must get one voltage or the other.
        let place = if by_ticks { 0.0 } else { index as f32 + 0.5 - early };
        Some(Pulse { wire, index, place })
    })
}

/// A switch with `N` channels, as each channel's share of each sample of a span.
pub struct Switch<'a, S: Simd, const N: usize> {
    shares: [Out<'a, S>; N],
    /// The length of the span, or zero if nobody is watching and only the counting matters.
    len: f32,
    channel: usize,
    /// Where that channel came on.
    since: f32,
}

impl<'a, S: Simd, const N: usize> Switch<'a, S, N> {
    /// Begins the span on `channel`. Takes `N` spares.
    #[inline(always)]
    pub fn new(io: &Io<'a, S>, channel: usize, watched: bool) -> Self {
        let len = if watched { io.span.len as f32 } else { 0.0 };
        Self { shares: no_shares(io), len, channel, since: 0.0 }
    }

    /// `place` is in samples from the start of the span.
    #[inline(always)]
    pub fn throw(&mut self, channel: usize, place: f32) {
        if channel != self.channel {
            self.dwell(place);
            self.channel = channel;
        }
    }

    #[inline(always)]
    pub fn finish(mut self) -> [Out<'a, S>; N] {
        if self.since == 0.0 {
            self.shares[self.channel].set(1.0);
        } else {
            self.dwell(self.len);
        }
        self.shares
    }

    /// Gives the present channel the span as far as `place`, to a fraction of a sample.
    #[inline(always)]
    fn dwell(&mut self, place: f32) {
        let (start, stop) = (self.since, place.min(self.len));
        if stop <= start {
            return;
        }
        self.since = stop;
        let share = self.shares[self.channel];
        let untouched = share.wire().is_flat();
        let samples = share.samples();
        if untouched {
            samples.iter().for_each(|sample| sample.set(0.0));
        }
        let (first, last) = (start as usize, stop.ceil() as usize - 1);
        samples[first].update(|share| share + (stop.min(first as f32 + 1.0) - start));
        if last > first {
            samples[first + 1..last].iter().for_each(|sample| sample.set(1.0));
            samples[last].set(stop - last as f32);
        }
    }
}

/// Takes `N` spares, with every channel off.
#[inline(always)]
pub fn no_shares<'a, S: Simd, const N: usize>(io: &Io<'a, S>) -> [Out<'a, S>; N] {
    let shares: [_; N] = std::array::from_fn(|_| io.spare());
    for share in shares {
        share.set(0.0);
    }
    shares
}

/// The inputs that have any share of a span.
#[inline(always)]
pub fn shown<S: Simd, const N: usize>(inputs: [PictureJack; N], shares: [Out<S>; N]) -> Choice {
    let mut shown = Choice::NONE;
    for (input, share) in inputs.into_iter().zip(shares) {
        shown = if share.wire().is(0.0) { shown } else { shown.with(input.index()) };
    }
    shown
}

/// The sum of the channels' shares. Each channel is computed only in the blocks that show it.
pub struct Sum<'a, S: Simd> {
    out: Picture<Out<'a, S>>,
    pedestal: Wire<'a, S>,
    written: Blocks,
}

impl<'a, S: Simd> Sum<'a, S> {
    /// The shares that are added must come to one at every sample.
    #[inline(always)]
    pub fn new(out: Picture<Out<'a, S>>, pedestal: Wire<'a, S>) -> Self {
        Self { out, pedestal, written: Blocks::NONE }
    }

    /// `lift` is the channel's own pedestal.
    #[inline(always)]
    pub fn add(&mut self, Picture { y, cb, cr }: Picture<Wire<S>>, lift: Wire<S>, share: Wire<S>) {
        let Self { out, pedestal, written } = *self;
        // No other channel has a share then, and a flat picture stays flat.
        if share.is(1.0) && written.is_empty() {
            compute!(out.y, |pedestal, y, lift| pedestal + y + lift);
            out.cb.copy(cb);
            out.cr.copy(cr);
            return;
        }
        let shown = blocks_where!(out.y.blocks(), |share| share.abs().above(0.0));
        compute!([out.y, out.cb, out.cr] in shown - written, |pedestal, y, cb, cr, lift, share| {
            [pedestal + y * share + lift * share, cb * share, cr * share]
        });
        let Picture { y: sum_y, cb: sum_cb, cr: sum_cr } = out.wires();
        compute!([out.y, out.cb, out.cr] in shown & written, |sum_y, sum_cb, sum_cr, y, cb, cr, lift, share| {
            [sum_y + y * share + lift * share, sum_cb + cb * share, sum_cr + cr * share]
        });
        self.written = written | shown;
    }
}

#[inline(always)]
pub fn is_watched<S: Simd>(out: Picture<Out<S>>) -> bool {
    out.y.is_wanted() || out.cb.is_wanted() || out.cr.is_wanted()
}
