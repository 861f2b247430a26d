//! Commands from several clients at once must give what some order of them gives in the model.

use fastrand::Rng;

use super::harness::{Answer, Harness, is_ok, shown, value};
use super::model::{Command, Contents, Gains, Model};
use crate::patch::{Patch, SceneEdit};
use crate::studio::commands::recipes::recipe;
use crate::studio::commands::requests::{Amendment, Change};
use crate::studio::commands::undo::Way;

const PATCH: &str =
    "# Mine.\n[a]\ntype = 'vca'\n[b]\ntype = 'vca'\n[big]\ntype = 'vca'\n[out]\nin = 'a'\n";

const SEEDS: u64 = 150;
const ROUNDS: usize = 10;
const MOST_CLIENTS: usize = 4;

struct Sent {
    command: Command,
    /// A reload has none.
    answer: Option<Answer>,
    is_ok: Option<bool>,
    /// The commands that had been answered when this was sent, and so must come before it.
    follows: Vec<usize>,
}

fn contents(patch: &Patch) -> Contents {
    let gains = |patch: &Patch, is_wanted: &dyn Fn(usize) -> bool| -> Gains {
        let units = patch.modules.iter().enumerate();
        let units = units.filter(|(module, unit)| unit.kind.name == "vca" && is_wanted(*module));
        let gain = |name: &str| (value(patch, &format!("{name}.gain")) * 1e3).round() as u32;
        units.map(|(_, unit)| (unit.name.clone(), gain(&unit.name))).collect()
    };
    let scene = |name: &String| {
        let (edits, mut recalled) = (patch.recalled(name).unwrap(), patch.clone());
        recalled.commit(edits.clone());
        (name.clone(), gains(&recalled, &|module| edits.iter().any(|(at, _)| at.module == module)))
    };
    let scenes = patch.scenes.iter().map(|it| scene(&it.name)).collect();
    Contents { gains: gains(patch, &|_| true), shown: shown(patch), scenes }
}

/// Names are few, so that clients often ask for the same one. `serial` makes each gain a new one.
fn random_command(random: &mut Rng, patch: &Contents, serial: u32) -> Command {
    let modules: Vec<&str> = patch.gains.keys().map(String::as_str).chain(["c"]).collect();
    let mut pick = |names: &[&str]| names[random.usize(..names.len())].to_owned();
    let (module, name, scene) = (pick(&modules), pick(&["c", "d", "e", "big2"]), pick(&["x", "y"]));
    match random.u8(..20) {
        0..5 => Command::Turn(module, serial),
        5..7 => Command::Show(module),
        7 => Command::Add(name),
        8 => Command::Remove(module),
        9 if module != name => Command::Rename(module, name),
        9 | 10 => Command::Duplicate(module, name),
        11 | 12 => Command::StoreScene(scene),
        13 => Command::DeleteScene(scene),
        14 => Command::Recall(scene),
        15 | 16 => Command::Save,
        17 | 18 => Command::Undo,
        _ => Command::Redo,
    }
}

fn send(harness: &mut Harness, command: Command) -> Option<Answer> {
    Some(match command {
        Command::Turn(module, gain) => harness.set(&format!("{module}.gain={}", gain as f32 / 1e3)),
        Command::Show(module) => harness.set(&format!("out.in={module}")),
        Command::Add(name) => harness.add(&name),
        Command::Remove(module) => {
            harness.enqueue(Change::Rack(recipe(move |it| Ok((it.without_module(&module)?, ())))))
        }
        Command::Rename(old, new) => harness.rename(&old, &new),
        Command::Duplicate(old, new) => {
            harness.enqueue(Change::Rack(recipe(move |it| it.with_copy(&old, Some(&new)))))
        }
        Command::StoreScene(name) => harness.store_scene(&name),
        Command::DeleteScene(name) => {
            harness.enqueue(Change::Amend(Amendment::Scene(name, SceneEdit::Delete)))
        }
        Command::Recall(name) => harness.edit(0.0, move |it| it.recalled(&name)),
        Command::Save => harness.save(),
        Command::Undo => harness.undo(),
        Command::Redo => harness.enqueue(Change::Go(Way::Redo)),
        Command::Reload => {
            assert!(harness.look());
            return None;
        }
    })
}

/// Sends each command while the jobs of those before it are at a random stage.
fn overlap(harness: &mut Harness, commands: Vec<Command>, random: &mut Rng) -> Vec<Sent> {
    let mut sent: Vec<Sent> = Vec::new();
    let listen = |sent: &mut Vec<Sent>| {
        sent.iter_mut().for_each(|it| it.is_ok = it.is_ok.or_else(|| is_ok(it.answer.as_mut()?)));
    };
    for command in commands {
        (0..random.u8(..3)).for_each(|_| _ = harness.advance(random.bool()));
        listen(&mut sent);
        let follows = (0..sent.len()).filter(|&earlier| sent[earlier].is_ok.is_some()).collect();
        sent.push(Sent { answer: send(harness, command.clone()), command, is_ok: None, follows });
    }
    while harness.advance(random.bool()) {}
    listen(&mut sent);
    sent
}

/// Adds to `ends` every state that the model reaches by an order in which it gives the same answers.
fn explore(model: &Model, sent: &[Sent], done: &[usize], ends: &mut Vec<Model>) {
    if done.len() == sent.len() && !ends.contains(model) {
        ends.push(model.clone());
    }
    for (index, next) in sent.iter().enumerate() {
        if done.contains(&index) || !next.follows.iter().all(|earlier| done.contains(earlier)) {
            continue;
        }
        for (after, is_ok) in model.obey(&next.command) {
            if next.answer.is_none() || next.is_ok == Some(is_ok) {
                explore(&after, sent, &[done, &[index]].concat(), ends);
            }
        }
    }
}

fn play(seed: u64) {
    let (mut random, mut harness) = (Rng::with_seed(seed), Harness::new(PATCH));
    let (mut models, mut serial) = (vec![Model::new(contents(harness.playing()))], 0);
    let mut log = String::new();
    for round in 0..ROUNDS {
        let (patch, clients) = (contents(harness.playing()), random.usize(2..=MOST_CLIENTS));
        let mut command = |_| {
            serial += 1;
            random_command(&mut random, &patch, serial)
        };
        let mut commands: Vec<Command> = (0..clients).map(&mut command).collect();
        if random.u8(..5) == 0 && !patch.gains.is_empty() {
            harness.write("p.toml", &format!("{}\n[new{round}]\ntype = 'vca'\n", harness.text()));
            models.iter_mut().for_each(|it| it.file.gains.extend([(format!("new{round}"), 1000)]));
            commands[random.usize(..clients)] = Command::Reload;
        }
        let (sent, mut ends) = (overlap(&mut harness, commands, &mut random), Vec::new());
        log += &format!("{:?}\n", Vec::from_iter(sent.iter().map(|it| (&it.command, it.is_ok))));
        models.iter().for_each(|model| explore(model, &sent, &[], &mut ends));

        let (patch, file) = (contents(harness.playing()), contents(&harness.in_file()));
        let steps = harness.editor.history.steps();
        ends.retain(|it| it.patch == patch && it.file == file && it.undo.len() == steps);
        assert!(
            !ends.is_empty(),
            "seed {seed}:\n{log}gave {patch:?}\nand {file:?}\nin {steps} steps"
        );
        assert!(harness.editor.is_idle() && !harness.look());
        models = ends;
    }
}

#[test]
fn overlapping_commands_give_what_they_would_one_after_another() {
    (0..SEEDS).for_each(play);
}
