//! Formulas, against the same sums done here in `f64`.

use std::f64::consts::PI;

use fastrand::Rng;

use crate::patterns::*;
use crate::support::*;

fn patch(keys: &str) -> String {
    format!("[f]\ntype = 'formula'\na = 'in.a'\nk1 = 0.25\nk2 = -0.5\n{keys}\n[out]\nin = 'f'")
}

fn gray(formula: &str) -> Render {
    Render::of(&patch(&format!("luma = '''{formula}'''")))
}

/// What a formula reads at one sample.
#[derive(Clone, Copy)]
struct At {
    x: f64,
    y: f64,
    t: f64,
    a: f64,
}

/// A formula, and the same sum in Rust.
type Case = (&'static str, fn(At) -> f64);

/// The share of some samples of the second frame that are not as expected.
fn share_wrong(formula: &str, expected: impl Fn(At) -> f64) -> f32 {
    let picture = Clip::gray(|x, row| ((x * 3 + row * 5) % 200) as f32 / 199.0);
    let clip = gray(formula).input("a", &repeated(picture.clone(), 4)).fields(4).render();
    let places = (0..720).step_by(7).flat_map(|x| (0..480).step_by(23).map(move |row| (x, row)));
    let is_wrong = |(x, row): (usize, usize)| {
        // The bottom field comes first.
        let (t, a) = ((3 - row % 2) as f64 * 1001.0 / 60_000.0, picture.frame(0).y(x, row).into());
        let level = expected(At {
            x: (x as f64 + 0.5) / 360.0 - 1.0,
            y: (row as f64 + 0.5) / 240.0 - 1.0,
            t,
            a,
        });
        let level = if level.is_nan() { 0.0 } else { level.clamp(0.0, 1.0) };
        f32::from((clip.frame(1).y(x, row) - level as f32).abs() > CODE)
    };
    mean(&Vec::from_iter(places.map(is_wrong)))
}

#[test]
fn every_sign_function_and_variable_does_its_sum() {
    let cases: [Case; 22] = [
        ("r = tan(x) / 4 - mod(y, 0.3)\n-r", |p| p.y.rem_euclid(0.3) - p.x.tan() / 4.0),
        ("(x + 1) / 2", |p| (p.x + 1.0) / 2.0),
        ("0.5 - y * k2 + t + beat * k1", |p| 0.5 + p.y * 0.5 + p.t * 1.5),
        ("1 - 2 * a / 4 - -x ^ 2 * .1", |p| 1.0 - p.a / 2.0 + p.x * p.x * 0.1),
        ("2 ^ 3 ^ 0.5 / 8 + x ** 3 / 4 - 1e-1", |p| {
            2_f64.powf(3_f64.sqrt()) / 8.0 + p.x.powi(3) / 4.0 - 0.1
        }),
        ("x % 0.3 + y % -0.2 + 0.2", |p| p.x.rem_euclid(0.3) + p.y.rem_euclid(0.2)),
        ("((x < y) + (a >= 0.5) * 2 + (x <= 0.3) * 4 + (y > x * x) * 8) / 15", |p| {
            [p.x < p.y, p.a >= 0.5, p.x <= 0.3, p.y > p.x * p.x]
                .iter()
                .rfold(0.0, |sum, &it| sum * 2.0 + f64::from(it))
                / 15.0
        }),
        ("(floor(x * 3) == 1) / 2 + (floor(y * 3) != 1) / 4", |p| {
            f64::from((p.x * 3.0).floor() == 1.0) / 2.0
                + f64::from((p.y * 3.0).floor() != 1.0) / 4.0
        }),
        ("x > 0 && y > 0 || !(a > 0.2)", |p| f64::from(p.x > 0.0 && p.y > 0.0 || p.a <= 0.2)),
        ("if(x > y, a, if(y > 0, 0.25, t))", |p| {
            if p.x > p.y {
                p.a
            } else if p.y > 0.0 {
                0.25
            } else {
                p.t
            }
        }),
        ("0.5 + sin(x * 9 + t * 40) * cos(y * pi + a) / 2", |p| {
            0.5 + (p.x * 9.0 + p.t * 40.0).sin() * (p.y * PI + p.a).cos() / 2.0
        }),
        ("abs(x) * fract(y * 3 - x)", |p| p.x.abs() * (p.y * 3.0 - p.x).rem_euclid(1.0)),
        ("min(a, x) / 2 + max(y, x) / 2", |p| p.a.min(p.x) / 2.0 + p.y.max(p.x) / 2.0),
        ("clamp(x, 0.2, a + 0.2)", |p| p.x.clamp(0.2, p.a + 0.2)),
        ("mix(0.2, a, step(y, x))", |p| if p.x >= p.y { p.a } else { 0.2 }),
        ("smoothstep(-0.5, 0.5, x)", |p| {
            (p.x + 0.5).clamp(0.0, 1.0).powi(2) * (3.0 - 2.0 * (p.x + 0.5).clamp(0.0, 1.0))
        }),
        ("hypot(x * aspect, y) + sqrt(a) / 9", |p| (p.x * 4.0 / 3.0).hypot(p.y) + p.a.sqrt() / 9.0),
        ("pow(a, x + 1.5)", |p| p.a.powf(p.x + 1.5)),
        ("0.5 + pow(x, 5) / 2 * exp(-y * y)", |p| 0.5 + p.x.powi(5) / 2.0 * (-p.y * p.y).exp()),
        ("atan2(y, x) / (2 * pi) + 0.5", |p| p.y.atan2(p.x) / (2.0 * PI) + 0.5),
        ("D = x * x  # named\r\nd = d +\n  y * y; a = (1\n - d)\n\nA * 0.5\n", |p| {
            (1.0 - p.x * p.x - p.y * p.y) * 0.5
        }),
        ("0.5 + sqrt(x) * 0 + pow(y, 0.5) * 0 + atan2(sqrt(x - 0.5), 1) * 0", |p| {
            if p.x < 0.5 || p.y < 0.0 { f64::NAN } else { 0.5 }
        }),
    ];
    for (formula, expected) in cases {
        assert_eq!(share_wrong(formula, expected), 0.0, "{formula}");
    }
}

type Operation = fn(f64, f64) -> f64;
type Sum = Box<dyn Fn(At) -> f64>;

/// A formula of smooth operations, and the same as a function. It shares terms, as `n` does.
fn random_sum(random: &mut Rng, depth: usize) -> (String, Sum) {
    if depth == 0 {
        let leaves: [Case; 7] = [
            ("x", |p| p.x),
            ("y", |p| p.y),
            ("t", |p| p.t),
            ("a", |p| p.a),
            ("k2", |_| -0.5),
            ("1.5", |_| 1.5),
            ("n", |p| p.x * p.a + 0.5),
        ];
        let (text, leaf) = leaves[random.usize(..leaves.len())];
        return (text.to_owned(), Box::new(leaf));
    }
    let operations: [(&str, Operation); 8] = [
        ("(P + Q)", |p, q| p + q),
        ("(P - Q)", |p, q| p - q),
        ("(P * Q)", |p, q| p * q),
        ("(P / (2 + abs(Q)))", |p, q| p / (2.0 + q.abs())),
        ("min(P, -Q)", |p, q| p.min(-q)),
        ("sin(P * 2 + Q)", |p, q| (p * 2.0 + q).sin()),
        ("mix(P, Q, k1)", |p, q| p * 0.75 + q * 0.25),
        ("if(P > Q, P, Q)", f64::max),
    ];
    let (text, operation) = operations[random.usize(..operations.len())];
    let [(p_text, p), (q_text, q)] =
        [depth - 1, random.usize(..depth)].map(|depth| random_sum(random, depth));
    (text.replace('P', &p_text).replace('Q', &q_text), Box::new(move |at| operation(p(at), q(at))))
}

#[test]
fn random_formulas_agree_with_their_sums() {
    let mut random = Rng::with_seed(20);
    for _ in 0..40 {
        let (text, sum) = random_sum(&mut random, 5);
        let formula = format!("n = x * a + 0.5; 0.5 + sin({text}) / 2");
        assert_eq!(share_wrong(&formula, |at| 0.5 + sum(at).sin() / 2.0), 0.0, "{formula}");
    }
}

#[test]
fn it_reads_and_writes_primaries_and_with_no_text_passes_a() {
    let take = Render::of(&patch("b = 'in.b'\nred = 'a.blue'\nblue = 'b.green + a.red / 2'"));
    let clip = take
        .input("a", &bars_of(&[[0.8, 0.3, 0.6]]))
        .input("b", &bars_of(&[[0.9, 0.2, 0.1]]))
        .render();
    assert_color(clip.frame(0).centre(), ycbcr([0.6, 0.0, 0.6]));
    let picture = busy(PROGRESSIVE, 2);
    for keys in ["", "luma = ' # nothing yet'", "red = 'a.red'\ngreen = 'a.green'\nblue = 'a.blue'"]
    {
        assert!(
            Render::of(&patch(keys)).format(PROGRESSIVE).input("a", &picture).render() == picture,
            "{keys}"
        );
    }
}

#[test]
fn a_knob_takes_a_picture() {
    let ramp = Clip::gray(|x, _| x as f32 / 719.0);
    let line = gray("k3 * k3").set("f.k3=in.a").input("a", &ramp).render().frame(0).line(3);
    (0..720).for_each(|x| assert_near(line[x], (x as f32 / 359.5 - 1.0).powi(2), 2.5 * CODE));
}

#[test]
fn what_is_not_a_number_is_black_and_infinity_is_white() {
    for (formula, level) in [
        ("0 / 0", 0.0),
        ("sqrt(-1 - x * x) + 1", 0.0),
        ("x * x / 0", 1.0),
        ("-1 / (x - x)", 0.0),
        ("sin(x / 0) + 1", 0.0),
    ] {
        let levels = gray(formula).render().frame(0).levels();
        assert!(levels.iter().all(|&it| it == level), "{formula}");
    }
}

#[test]
fn noise_is_smooth_and_even_and_the_same_along_a_line_as_down_the_picture() {
    let clouds = gray("noise(x * 20, y * 20, 0.5)").render();
    let (levels, line) = (clouds.frame(0).levels(), clouds.frame(0).line(100));
    assert_near(mean(&levels), 0.5, 0.02);
    assert!(spread(&levels) > 0.8 && line.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.09));
    let across = gray("noise(x * 36 - 3, 7.3)").render().frame(0).line(0);
    let down = gray("noise(y * 24 - 3, 7.3)").render().frame(0).column(0);
    (0..480).for_each(|at| assert_near(across[at + 120], down[at], CODE));
}

#[test]
fn motion_is_as_smooth_after_a_month_as_at_the_start() {
    let month = 30.0 * 86_400.0;
    let cases: [Case; 4] = [
        ("0.5 + sin(x * 10 + t * 7) / 2", |p| 0.5 + (p.x * 10.0 + p.t * 7.0).sin() / 2.0),
        ("0.5 + cos((hypot(x, y) - t * k1) * 30 + a) / 2", |p| {
            0.5 + ((p.x.hypot(p.y) - p.t * 0.25) * 30.0 + p.a).cos() / 2.0
        }),
        ("abs(fract(x + y + t / 3) - 0.5) + abs((x - t) % 0.5 - 0.25)", |p| {
            ((p.x + p.y + p.t / 3.0).fract() - 0.5).abs()
                + ((p.x - p.t).rem_euclid(0.5) - 0.25).abs()
        }),
        ("floor(x * 7 + t * 60) % 3 / 2", |p| (p.x * 7.0 + p.t * 60.0).floor() % 3.0 / 2.0),
    ];
    for (formula, expected) in cases {
        let later = format!("t = t + {month}; {formula}");
        assert_eq!(
            share_wrong(&later, |at| expected(At { t: at.t + month, ..at })),
            0.0,
            "{formula}"
        );
    }
    // The clouds move two samples to the left in each field.
    let clip = gray(&format!("noise(x * 9 + (t + {month}) * 60 / 1.001 / 20)")).render();
    let (before, after) = (clip.field(0).line(0), clip.field(1).line(0));
    (0..718).for_each(|x| assert_near(after[x], before[x + 2], CODE));
    assert!(spread(&before) > 0.4);
}

#[test]
fn a_mistake_is_reported_by_column_with_a_remedy() {
    let folder = Folder::default();
    let (long, deep, busy) = ("x+".repeat(2048) + "x", "(".repeat(200), "x+".repeat(501) + "x");
    for (formula, expected) in [
        ("sin(x) + sine(y)", "column 10 of the formula: there is no function called `sine`"),
        ("a.rde", "did you mean `a.red`?"),
        ("2 * (x + 1", "column 5 of the formula: this bracket is never closed"),
        ("x + 1)", "column 6 of the formula: this bracket was never opened"),
        ("x * ", "column 4 of the formula: a value is missing"),
        ("x * / y", "column 5 of the formula: a value is missing before `/`"),
        ("2x", "column 2 of the formula: a sign is missing before `x`"),
        ("x * 0,5", "write decimals with a point"),
        ("é = 1\n é − y", "line 2, column 4 of the formula: `−` means nothing"),
        ("mix(a, b)", "write mix(from, to, share)"),
        ("0 < x < 1", "column 7 of the formula: comparisons cannot be chained"),
        ("r = r + 1", "column 5 of the formula: there is no value called `r`"),
        ("x\n+ y", "line 1, column 1 of the formula: nothing uses this value"),
        ("r = sin(x)\n  + 0.5", "line 2, column 3 of the formula: this begins a new value"),
        ("1.2.3", "`1.2.3` is not a number"),
        ("sin", "`sin` needs brackets"),
        (&long, "4097 bytes, and the limit is 4096"),
        (&deep, "column 101 of the formula"),
        (&busy, "column 1002 of the formula: it has more than 500 operations"),
    ] {
        folder.write("bad.toml", patch(&format!("luma = '''{formula}'''")));
        let refusal = folder.refuse("check bad.toml");
        assert!(refusal.contains("bad.toml:6: ") && refusal.contains(expected), "{refusal}");
    }
    folder.write("both.toml", patch("luma = 'x'\nred = 'y'"));
    assert!(folder.refuse("check both.toml").contains("`f`: it has a formula for `luma`, and one"));
}

/// Each of the names is kept until the last line, so each needs a plane of its own.
#[test]
fn the_longest_formula_plays_with_all_its_values_waiting_at_once() {
    let names = String::from_iter((0..249).map(|n| format!("v{n}=x+{n};")));
    let sum = Vec::from_iter((0..249).map(|n| format!("v{n}"))).join("+");
    assert_eq!(share_wrong(&format!("{names}({sum})/498-61.5"), |p| p.x / 2.0 + 0.5), 0.0);
}
