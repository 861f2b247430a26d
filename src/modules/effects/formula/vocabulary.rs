//! The names that a formula knows: its variables and its functions.

use std::f64::consts::{E, PI};

use super::graph::{Graph, Id, Source};
use super::operation::Operation::*;
use crate::modules::kit::Word;

const JACKS: [&str; 4] = ["a", "b", "c", "d"];
const KNOBS: [&str; 4] = ["k1", "k2", "k3", "k4"];
const PRIMARIES: [&str; 3] = ["red", "green", "blue"];

const VARIABLES: [Word; 9] = [
    Word { usage: "x", help: "From −1 at the left to 1 at the right." },
    Word { usage: "y", help: "From −1 at the top to 1 at the bottom." },
    Word {
        usage: "aspect",
        help: "The picture's width over its height. Multiply x by it, and circles are round.",
    },
    Word { usage: "t", help: "Seconds since the module began." },
    Word { usage: "beat", help: "Beats since the music began." },
    Word {
        usage: "a",
        help: "The level on a jack, a to d: 0 is black or −5 V, and 1 is white or +5 V.",
    },
    Word { usage: "a.red", help: "One primary of that picture: red, green or blue." },
    Word { usage: "k1", help: "A knob, k1 to k4, from −1 to 1." },
    Word { usage: "pi", help: "Half a turn, in radians." },
];

pub struct Function {
    pub usage: &'static str,
    help: &'static str,
    /// None if that is the wrong number of values.
    build: fn(&mut Graph, &[Id]) -> Option<Id>,
}

/// A row of [`FUNCTIONS`], whose values get these names.
macro_rules! function {
    ($usage:literal, $help:literal, |$graph:ident, $($value:ident),+| $body:expr) => {
        Function {
            usage: $usage,
            help: $help,
            build: |$graph, values| if let [$($value),+] = *values { Some($body) } else { None },
        }
    };
}

pub const FUNCTIONS: [Function; 20] = [
    function!(
        "if(test, yes, no)",
        "The second value if the first is not 0, and otherwise the third.",
        |g, test, yes, no| g.apply(If, [test, yes, no])
    ),
    function!("sin(angle)", "The sine, of radians.", |g, x| g.apply(Sin, [x])),
    function!("cos(angle)", "The cosine.", |g, x| g.apply(Cos, [x])),
    function!("tan(angle)", "The tangent.", |g, x| tangent(g, x)),
    function!("atan2(y, x)", "The angle of a point, from −pi to pi.", |g, y, x| g
        .apply(Atan2, [y, x])),
    function!("hypot(x, y)", "The distance of a point from the centre.", |g, x, y| hypot(g, x, y)),
    function!("abs(v)", "The value without its sign.", |g, x| g.apply(Abs, [x])),
    function!("floor(v)", "The whole number at or below it.", |g, x| g.apply(Floor, [x])),
    function!("fract(v)", "How far it is above that, from 0 to 1.", |g, x| g.apply(Fract, [x])),
    function!("mod(v, w)", "The same as v % w.", |g, x, y| g.apply(Rem, [x, y])),
    function!("min(v, w)", "The lesser.", |g, x, y| g.apply(Min, [x, y])),
    function!("max(v, w)", "The greater.", |g, x, y| g.apply(Max, [x, y])),
    function!("clamp(v, low, high)", "The value, kept between the two.", |g, x, low, high| clamp(
        g,
        x,
        [low, high]
    )),
    function!(
        "mix(from, to, share)",
        "That share of the way from one to the other.",
        |g, from, to, share| mix(g, [from, to], share)
    ),
    function!("step(edge, v)", "0 below the edge, and 1 from there on.", |g, edge, x| g
        .at_most(edge, x)),
    function!(
        "smoothstep(low, high, v)",
        "Eases from 0 to 1 between the two.",
        |g, low, high, x| smoothstep(g, [low, high], x)
    ),
    function!("sqrt(v)", "The square root.", |g, x| g.apply(Sqrt, [x])),
    function!("pow(v, power)", "The same as v ^ power.", |g, x, power| g.power(x, power)),
    function!("exp(v)", "e to this power.", |g, x| exp(g, x)),
    Function {
        usage: "noise(x, y, z)",
        help: "Smooth clouds from 0 to 1, about one unit across. It takes one, two or three values.",
        build: |graph, values| {
            let zero = graph.number(0.0);
            let place = [0, 1, 2].map(|axis| values.get(axis).copied().unwrap_or(zero));
            (1..=3).contains(&values.len()).then(|| graph.apply(Noise, place))
        },
    },
];

impl Function {
    pub fn name(&self) -> &'static str {
        self.usage.split_once('(').map_or(self.usage, |(name, _)| name)
    }

    pub fn call(&self, graph: &mut Graph, values: &[Id]) -> Option<Id> {
        (self.build)(graph, values)
    }
}

/// For the editor and the manual.
pub fn words() -> Vec<Word> {
    let functions = FUNCTIONS.map(|Function { usage, help, .. }| Word { usage, help });
    VARIABLES.into_iter().chain(functions).collect()
}

/// Every name that [`variable`] knows.
pub fn variables() -> impl Iterator<Item = String> {
    let plain = ["x", "y", "aspect", "t", "beat", "pi"].into_iter().chain(JACKS).chain(KNOBS);
    let primaries = JACKS.into_iter().flat_map(|jack| PRIMARIES.map(|it| format!("{jack}.{it}")));
    plain.map(String::from).chain(primaries)
}

pub fn variable(name: &str, graph: &mut Graph) -> Option<Id> {
    let place = |names: &[&str], name: &str| names.iter().position(|&it| it == name);
    if let Some((jack, primary)) = name.split_once('.') {
        return Some(decode(graph, place(&JACKS, jack)?, place(&PRIMARIES, primary)?));
    }
    let aspect = graph.standard.aspect();
    let source = match name {
        "pi" => return Some(graph.number(PI)),
        "aspect" => {
            return Some(graph.number(f64::from(*aspect.numer()) / f64::from(*aspect.denom())));
        }
        "x" => Source::X,
        "y" => Source::Y,
        "t" => Source::Seconds,
        "beat" => Source::Beat,
        _ => place(&KNOBS, name)
            .map(Source::Knob)
            .or(place(&JACKS, name).map(|jack| Source::Jack { jack, channel: 0 }))?,
    };
    Some(graph.source(source))
}

/// One primary of a jack's picture, in the standard's matrix.
fn decode(graph: &mut Graph, jack: usize, primary: usize) -> Id {
    let mut sum = graph.source(Source::Jack { jack, channel: 0 });
    for (channel, unit) in [(1, [0.0, 1.0, 0.0]), (2, [0.0, 0.0, 1.0])] {
        let weight: f32 = graph.standard.matrix().decode(unit)[primary];
        if weight != 0.0 {
            let chroma = graph.source(Source::Jack { jack, channel });
            let share = graph.times(chroma, weight.into());
            sum = graph.apply(Add, [sum, share]);
        }
    }
    sum
}

fn tangent(graph: &mut Graph, angle: Id) -> Id {
    let sides = [Sin, Cos].map(|it| graph.apply(it, [angle]));
    graph.apply(Div, sides)
}

fn hypot(graph: &mut Graph, x: Id, y: Id) -> Id {
    let squares = [x, y].map(|it| graph.apply(Mul, [it, it]));
    let sum = graph.apply(Add, squares);
    graph.apply(Sqrt, [sum])
}

fn clamp(graph: &mut Graph, value: Id, [low, high]: [Id; 2]) -> Id {
    let raised = graph.apply(Max, [value, low]);
    graph.apply(Min, [raised, high])
}

fn mix(graph: &mut Graph, [from, to]: [Id; 2], share: Id) -> Id {
    let distance = graph.apply(Sub, [to, from]);
    let part = graph.apply(Mul, [distance, share]);
    graph.apply(Add, [from, part])
}

fn smoothstep(graph: &mut Graph, [low, high]: [Id; 2], value: Id) -> Id {
    let [zero, one, three] = [0.0, 1.0, 3.0].map(|it| graph.number(it));
    let above_low = [value, high].map(|it| graph.apply(Sub, [it, low]));
    let share = graph.apply(Div, above_low);
    let share = clamp(graph, share, [zero, one]);
    let (square, twice) = (graph.apply(Mul, [share, share]), graph.times(share, 2.0));
    let rest = graph.apply(Sub, [three, twice]);
    graph.apply(Mul, [square, rest])
}

fn exp(graph: &mut Graph, power: Id) -> Id {
    let base = graph.number(E);
    graph.apply(Pow, [base, power])
}
