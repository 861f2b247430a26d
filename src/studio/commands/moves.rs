//! The commands that move controls, alone or as the messages of an OSC bundle.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::context::Context;
use super::requests::{Asker, Edit};
use crate::control::Command;
use crate::engine::Travel;
use crate::fault::Result;
use crate::patch::{Patch, check_seconds};

impl Context {
    pub fn move_controls(&mut self, command: &Command, asker: Asker) {
        let edit = edit_of(command).expect("the command moves controls");
        let travel = match *command {
            Command::Scene { ref name, morph } => self.recall(name, morph),
            Command::Set { glide, .. } | Command::Turn { glide, .. } => {
                check_seconds(glide).map(Travel::from)
            }
            _ => Ok(Travel::default()),
        };
        match travel {
            Ok(travel) => self.editor.edit(edit, travel, self.pipeline.wiring.standard, asker),
            Err(fault) => self.answer(asker.reply, Err(fault)),
        }
    }

    /// Lights a scene, and says how its knobs are to get there.
    fn recall(&mut self, name: &str, morph: Option<f32>) -> Result<Travel> {
        let scene = self.editor.playing().scene(name)?;
        let seconds = check_seconds(morph.unwrap_or(scene.morph))?;
        self.scene.set(Some(scene.name.clone()));
        self.midi.take_over_softly();
        Ok(Travel { seconds, short_way: scene.short_way })
    }

    /// If any of a bundle's moves needs compiling, all its commands wait for that. Otherwise they are
    /// given back, to be obeyed at once.
    pub fn take_bundle(&mut self, commands: Vec<Command>) -> Vec<Command> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let would_wait = |edit| self.editor.would_wait(&edit, self.pipeline.wiring.standard);
        if !commands.iter().filter_map(edit_of).any(would_wait) {
            return commands;
        }
        let bundle = NEXT.fetch_add(1, Relaxed);
        let (moves, others): (Vec<_>, _) =
            commands.into_iter().partition(|it| edit_of(it).is_some());
        for command in &moves {
            self.move_controls(command, Asker { bundle: Some(bundle), ..Asker::default() });
        }
        self.bundles.extend(others.into_iter().map(|command| (bundle, command)));
        Vec::new()
    }

    /// Keeps a controller's command behind any that wait for a bundle, which would else undo it.
    /// Moves are kept in order by the editor.
    pub fn unless_held_up(&mut self, command: Command) -> Option<Command> {
        let is_move = matches!(command, Command::Together(_)) || edit_of(&command).is_some();
        let Some(&(bundle, _)) = self.bundles.back().filter(|_| !is_move) else {
            return Some(command);
        };
        self.bundles.push_back((bundle, command));
        None
    }

    /// The next command whose bundle has been compiled or refused, and is about to be sent.
    pub fn next_of_bundles(&mut self) -> Option<Command> {
        let &(bundle, _) = self.bundles.front()?;
        (!self.editor.has_bundle(bundle))
            .then(|| self.bundles.pop_front())?
            .map(|(_, command)| command)
    }
}

/// The change of controls that a command makes, if it makes one.
fn edit_of(command: &Command) -> Option<Edit> {
    Some(match command.clone() {
        Command::Set { assignments, .. } => Arc::new(move |it: &Patch| it.assigned(&assignments)),
        Command::Turn { target, to, .. } => Arc::new(move |it: &Patch| it.turned(&target, to)),
        Command::Unset { target, part } => Arc::new(move |it: &Patch| it.unset(&target, part)),
        Command::Scene { name, .. } => Arc::new(move |it: &Patch| it.recalled(&name)),
        _ => return None,
    })
}
