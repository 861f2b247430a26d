//! Which file imports from which, and the circles and upward imports among them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::module_tree::{ModuleTree, Target};

/// The parts of a folder, each a file or a folder, in ranks. Each may import only from later ranks.
/// The folder's `mod.rs` and its tests stand above them all.
pub type Order = &'static [&'static [&'static str]];

/// For each file outside the tests, the files that define what it names, with one such name each.
/// `mod x;` and `pub use` name nothing. A method call is not traced, since that would take types.
pub struct Imports(BTreeMap<String, BTreeMap<String, String>>);

impl Imports {
    /// Takes each file's path from `src`, and its text.
    pub fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut tree = ModuleTree::default();
        files.into_iter().for_each(|(file, text)| tree.add(file, text));
        tree.modules.retain(|path, _| !tree.test_only.iter().any(|test| path.starts_with(test)));

        let mut imports = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (path, module) in &tree.modules {
            let taken = imports.entry(module.file.clone()).or_default();
            for target in module.named.iter().flat_map(|named| tree.resolve(path, named, &[])) {
                if let Target::Item { file, name } = target
                    && file != module.file
                {
                    taken.entry(file).or_insert(name);
                }
            }
        }
        Self(imports)
    }

    pub fn folders(&self) -> BTreeSet<&str> {
        self.0.keys().flat_map(|file| file.match_indices('/').map(|(at, _)| &file[..at])).collect()
    }

    /// The shortest circle through each file, among those in `folder` and its subfolders.
    pub fn circles(&self, folder: &str) -> Vec<String> {
        let folder = format!("{folder}/");
        let inside = self.0.keys().filter(|file| file.starts_with(&folder));
        let circles = inside.filter_map(|file| self.shortest_circle(file, &folder));
        let describe = |mut files: Vec<&str>| {
            // Begun at the same file, a circle reads the same from whichever it was found.
            let first = (0..files.len()).min_by_key(|&index| files[index]).unwrap();
            files.rotate_left(first);
            files.push(files[0]);
            let step = |pair: &[&str]| format!("`{}` from {}", self.0[pair[0]][pair[1]], pair[1]);
            let steps: Vec<_> = files.windows(2).map(step).collect();
            format!("{} takes {}", files[0], steps.join(", which takes "))
        };
        Vec::from_iter(circles.map(describe).collect::<BTreeSet<_>>())
    }

    fn shortest_circle<'a>(&'a self, start: &'a str, folder: &str) -> Option<Vec<&'a str>> {
        let (mut routes, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
        while let Some(route) = routes.pop_front() {
            for next in self.0[route[route.len() - 1]].keys() {
                if next == start {
                    return Some(route);
                }
                if next.starts_with(folder) && seen.insert(next) {
                    routes.push_back([&route[..], &[next]].concat());
                }
            }
        }
        None
    }

    pub fn out_of_order(&self, folder: &str, order: Order) -> Vec<String> {
        assert!(self.folders().contains(folder), "there is no folder `{folder}`");
        let prefix = format!("{folder}/");
        let part =
            |file: &str| Some(file.strip_prefix(&prefix)?.split(['/', '.']).next()?.to_owned());
        let rank = |part: &str| match part {
            "mod" => Some(0),
            _ => order.iter().position(|rank| rank.contains(&part)).map(|rank| rank + 1),
        };
        let mut faults = Vec::new();
        for (file, taken) in &self.0 {
            let Some(own) = part(file) else { continue };
            let Some(own_rank) = rank(&own) else {
                faults.push(format!("{file} has no place in the order of `{folder}`"));
                continue;
            };
            for (source, name) in taken {
                let theirs = part(source).filter(|part| *part != own).and_then(|part| rank(&part));
                if theirs.is_some_and(|rank| rank <= own_rank) {
                    faults.push(format!(
                        "{file} takes `{name}` from {source}, which is not below it"
                    ));
                }
            }
        }
        faults
    }
}

/// The circles in a folder where `a.rs` takes `B` from `b.rs`, which also has `code`.
fn circles_with(code: &str) -> Vec<String> {
    let root = "mod a; mod b; #[cfg(test)] mod tests; pub use a::{A, A as Alias}; pub use a::*;";
    let imports = Imports::new([
        ("top/mod.rs", root),
        ("top/a.rs", "use super::b::B; pub struct A(B); pub fn f() {} constants!(MADE);"),
        ("top/b.rs", &format!("pub struct B; {code}")),
        ("top/tests.rs", "use super::b::B; pub struct Mock;"),
    ]);
    imports.circles("top")
}

#[test]
fn a_circle_is_caught_however_it_is_written() {
    for code in [
        "use crate::top::a::A;",
        "use super::a::A;",
        "use super::A;",
        "use crate::top::Alias;",
        "use super::f;",
        "use super::a::MADE;",
        "use crate::{fault::Fault, top::{a::{f as g}}};",
        "use super::a::{self as other}; fn g() { other::f() }",
        "use super::*; fn g(_: A) {}",
        "pub use super::A; fn g(_: A) {}",
        "fn g() { crate::top::a::f() }",
        "fn g() { use super::a::f; }",
        "fn g() -> Vec<super::A> { Vec::new() }",
        "fn g() { assert!(matches!(0..super::a::f(), _)) }",
        "impl super::A {}",
        "mod inner { use super::super::A; }",
        "#[cfg(not(test))] use super::A;",
    ] {
        let circles = circles_with(code);
        assert_eq!(circles.len(), 1, "{code}");
        assert!(circles[0].starts_with("top/a.rs takes `B` from top/b.rs, which takes `"));
        assert!(circles[0].ends_with("` from top/a.rs"), "{circles:?}");
    }
}

#[test]
fn re_exports_tests_and_comments_make_no_circle() {
    for code in [
        "pub use super::a::A;",
        "pub(super) use super::a::*;",
        "#[cfg(test)] mod tests { use super::super::A; }",
        "#[cfg(test)] use super::tests::Mock;",
        "impl B { #[cfg(test)] fn g(_: super::A) {} }",
        "/// See [`super::A`].\n const NAME: &str = \"super::A\";",
        "use super::*; struct A; fn g(_: A) {}",
        "use other_crate::a::A;",
    ] {
        assert_eq!(circles_with(code), [""; 0], "{code}");
    }
}

#[test]
fn a_circle_through_a_parent_and_a_subfolder_is_printed_whole() {
    let imports = Imports::new([
        ("top/mod.rs", "mod a; mod sub; pub struct Shared; fn run() { a::start() }"),
        ("top/a.rs", "pub fn start() { super::sub::step() }"),
        ("top/sub/mod.rs", "mod step; pub use step::step;"),
        ("top/sub/step.rs", "use crate::top::Shared; pub fn step() {}"),
    ]);
    let circle = "top/a.rs takes `step` from top/sub/step.rs, \
        which takes `Shared` from top/mod.rs, which takes `start` from top/a.rs";
    assert_eq!(imports.circles("top"), [circle]);
    assert_eq!(imports.circles("top/sub"), [""; 0]);
}

#[test]
fn a_part_may_import_only_from_later_ranks_and_must_have_a_rank() {
    let faults = |left: &str, low: &str, order: Order| {
        let root = "#[cfg(test)] mod fuzz; pub use right::Right; pub struct Top(left::Left);";
        let imports = Imports::new([
            ("top/mod.rs", root),
            ("top/fuzz.rs", "use super::{Right, Top};"),
            ("top/left/mod.rs", "mod inner; pub struct Left(inner::Inner);"),
            ("top/left/inner.rs", &format!("pub struct Inner; {left}")),
            ("top/right.rs", "pub struct Right(super::low::Low);"),
            ("top/low.rs", &format!("pub struct Low; {low}")),
        ]);
        imports.out_of_order("top", order)
    };
    let order: Order = &[&["left", "right"], &["low"]];
    assert_eq!(faults("use crate::top::low::Low;", "", order), [""; 0]);
    assert_eq!(
        faults("", "use super::Right;", order),
        ["top/low.rs takes `Right` from top/right.rs, which is not below it"]
    );
    assert_eq!(
        faults("use crate::top::Right;", "", order),
        ["top/left/inner.rs takes `Right` from top/right.rs, which is not below it"]
    );
    assert_eq!(
        faults("", "use super::Top;", order),
        ["top/low.rs takes `Top` from top/mod.rs, which is not below it"]
    );
    assert_eq!(
        faults("", "", &[&["left"], &["low"]]),
        ["top/right.rs has no place in the order of `top`"]
    );
}
