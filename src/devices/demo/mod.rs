//! A source that stands in for a camera. Each field is drawn afresh from the time alone.
//!
//! A scene lists its shapes for one moment, and the painter shades them line by line. All of it is
//! exactly rounded arithmetic, with no `sin` or `exp`, so every processor gives the same bytes.

mod moment;
mod painter;
mod scenes;
mod shading;
mod shape;

use self::painter::Painter;
use super::{ClipTime, Listing, Reading, Source, Spec, Stamp};
use crate::fault::Result;
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, Standard};

pub fn check_options(spec: &Spec) -> Result<()> {
    picture(spec).map(drop)
}

fn picture(spec: &Spec) -> Result<u32> {
    spec.allow(&["picture"])?;
    Ok(spec.whole("picture", 1..=9999)?.unwrap_or(1) as u32)
}

pub fn open(spec: &Spec) -> Result<Box<dyn Source>> {
    Ok(Box::new(Demo {
        picture: picture(spec)?,
        first_second: spec.seek,
        level: Level::best()?,
        standard: Standard::NTSC,
        fields: 0,
    }))
}

pub fn listing() -> Listing {
    Listing {
        spec: "demo".into(),
        name: "Demo picture".into(),
        capture: true,
        ..Listing::default()
    }
}

struct Demo {
    picture: u32,
    first_second: f64,
    level: Level,
    standard: &'static Standard,
    /// How many have been read.
    fields: u64,
}

impl Source for Demo {
    fn native_standard(&self) -> Option<&'static Standard> {
        None
    }

    fn is_live(&self) -> bool {
        false
    }

    fn clip_time(&self) -> Option<ClipTime> {
        let shown = self.standard.field_time(self.fields.saturating_sub(1));
        Some(ClipTime { position: self.first_second + shown.as_secs_f64(), length: None })
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        (self.standard, self.fields) = (standard, 0);
        // In eight bits, a colorizer's gain would show the steps in the gradients.
        Ok(Field::black(standard, PixelFormat::Planar10, standard.parity(0)))
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let time = self.standard.field_time(self.fields);
        field.parity = self.standard.parity(self.fields);
        self.fields += 1;
        let scene = scenes::at(self.picture, self.first_second + time.as_secs_f64());
        Painter::new(self.level, self.standard).paint(&scene, field);
        let period = self.standard.field_time(self.fields) - time;
        Ok(Reading::Field(Stamp { time, period, ..Stamp::default() }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The field that is read after `skipped` others.
    fn field(level: Level, picture: u32, first_second: f64, skipped: usize) -> Field {
        let standard = Standard::named("pal").unwrap();
        let mut demo = Demo { picture, first_second, level, standard, fields: 0 };
        let mut field = demo.start(standard).unwrap();
        (0..=skipped).for_each(|_| _ = demo.read(&mut field).unwrap());
        field
    }

    #[test]
    fn every_instruction_set_draws_the_same_bytes() {
        for picture in 1..=8 {
            let fields = Vec::from_iter(Level::available().map(|it| field(it, picture, 7.3, 0)));
            assert!(fields.iter().all(|field| *field == fields[0]), "picture {picture}");
        }
    }

    #[test]
    fn a_seek_carries_on_where_playing_would_have_come_to() {
        let level = Level::best().unwrap();
        assert!(field(level, 1, 1.0, 0) == field(level, 1, 0.0, 50));
    }

    #[test]
    fn it_still_moves_in_every_frame_after_a_year() {
        let (level, year) = (Level::best().unwrap(), 365.0 * 86_400.0);
        for picture in 1..=4 {
            assert!(field(level, picture, year, 0) != field(level, picture, year, 2), "{picture}");
        }
    }
}
