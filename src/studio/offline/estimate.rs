//! Plays a patch for a moment with no devices, to learn what it costs on this machine.

use crate::devices;
use crate::engine::{Cost, Engine, Monitor, Schedule, Slots, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::signal::{Field, PixelFormat};
use crate::sync::Seconds;

/// What every input shows. Like a camera it has colour, edges, shading and noise, which all cost.
const SCENE: &str = "
bars.type = 'bars'
across = { type = 'oscillator', frequency = '2.3/width' }
down = { type = 'oscillator', frequency = '1.7/height' }
noise.type = 'random'
shading = { type = 'cv_mixer', in1 = 'across', level1 = 0.5, in2 = 'down', level2 = 0.5, in3 = 'noise.white1', level3 = 0.03 }
scene = { type = 'mixer', in1 = 'bars', in2 = 'shading' }
out.in = 'scene'
";

const FIELDS: u64 = 40;

/// A patch that is slower than this is not played to the end.
const PATIENCE: Seconds = 1.0;

pub struct Estimate {
    /// The median time that a field took.
    pub field: Seconds,
    pub costs: Vec<Cost>,
}

pub fn estimate(patch: &Patch, wiring: &Wiring) -> Result<Estimate> {
    let standard = wiring.standard;
    let blank = || Some(Field::black(standard, PixelFormat::Uyvy, standard.parity(0)));
    let camera_wiring =
        Wiring { inputs: Slots::default(), outputs: [Monitor::Program].into(), ..*wiring };
    let camera = Schedule::compile(&Patch::parse("scene", SCENE)?, &camera_wiring)?;
    let mut camera = Engine::new(&camera_wiring, camera, || ())?;
    let pictures = [0, 1].map(|number| {
        let mut picture = [blank()];
        camera.render(number, &[], &mut picture);
        vec![picture[0].take(); wiring.inputs.values().count()]
    });

    let mut engine = Engine::new(wiring, Schedule::compile(patch, wiring)?, || ())?;
    let mut canvases = vec![blank(); wiring.outputs.values().count()];
    let mut play = |engine: &mut Engine| {
        let mut times: Vec<Seconds> = Vec::new();
        for number in 0..FIELDS {
            let start = devices::now();
            engine.render(number, &pictures[number as usize % 2], &mut canvases);
            times.push((devices::now() - start).as_secs_f64());
            if number % 2 == 1 && times.iter().sum::<Seconds>() > PATIENCE {
                break;
            }
        }
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    let field = play(&mut engine);
    engine.profile = Some(devices::now);
    play(&mut engine);
    Ok(Estimate { field, costs: engine.costs().ranking() })
}
