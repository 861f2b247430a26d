//! The `.tbc.db` that newer decoders write in place of a `.tbc.json`. It is an SQLite database.

use std::path::{Path, PathBuf};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::sidecar::{self, Parameters, REMEDY, Sidecar, brief};
use crate::devices::Spec;
use crate::fault::{Fault, Result};

/// Ten hours of NTSC. Fields past these are taken to alternate.
const MOST_FIELDS: u32 = 2_160_000;

const CAPTURE: &str = "SELECT capture_id, system, field_width, field_height, black_16b_ire, \
                       white_16b_ire, is_widescreen FROM capture ORDER BY capture_id";
const FIELDS: &str = "SELECT field_id, is_first_field FROM field_record \
                      WHERE capture_id = ?1 AND field_id BETWEEN 0 AND ?2 ORDER BY field_id";

/// None if there is none, or if there is a `.tbc.json`, which is what Owego itself writes.
pub fn path(spec: &Spec) -> Option<PathBuf> {
    let path = PathBuf::from(format!("{}.db", spec.place));
    (path.is_file() && !sidecar::path(spec).exists()).then_some(path)
}

pub fn read(path: &Path) -> Result<Sidecar> {
    let read = query(path).map_err(|error| Fault::new(brief(&error.to_string()), REMEDY));
    let sidecar = read.and_then(|(parameters, firsts)| Sidecar::new(&parameters, firsts));
    sidecar.map_err(|fault| fault.at(path.display()))
}

fn query(path: &Path) -> rusqlite::Result<(Parameters, Vec<bool>)> {
    // A bare name that begins with `file:` would be taken for an address.
    let database =
        Connection::open_with_flags(Path::new(".").join(path), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // A view is a program, which could run for ever.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    let (capture, parameters) = database.query_row(CAPTURE, [], |row| {
        let parameters = Parameters {
            system: row.get(1)?,
            is_source_pal: None,
            field_width: row.get(2)?,
            field_height: row.get(3)?,
            black16b_ire: row.get(4)?,
            white16b_ire: row.get(5)?,
            is_widescreen: row.get(6)?,
        };
        Ok((row.get::<_, i64>(0)?, parameters))
    })?;
    let (mut fields, mut firsts) = (database.prepare(FIELDS)?, Vec::<bool>::new());
    let mut rows = fields.query((capture, MOST_FIELDS))?;
    while let Some(row) = rows.next()? {
        let (number, is_first) =
            (row.get::<_, u32>(0)?.min(MOST_FIELDS), row.get::<_, Option<bool>>(1)?);
        // A decoder that was stopped and started again may have left some out.
        while firsts.len() <= number as usize {
            firsts.push(firsts.last().is_none_or(|&last| !last));
        }
        firsts[number as usize] = is_first.unwrap_or(firsts[number as usize]);
    }
    Ok((parameters, firsts))
}
