//! Which way imports may run: between the top folders, between the parts of some, and between files.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, UseTree, Visibility};

use crate::support::project;

/// Each may import only from those after it.
const LAYERS: [&str; 17] = [
    "cli",
    "panel",
    "studio",
    "devices",
    "control",
    "sync",
    "engine",
    "rig",
    "patch",
    "modules",
    "scopes",
    "composite",
    "signal",
    "threads",
    "fuzz",
    "fault",
    "lib",
];

/// From here down, nothing touches a device, a clock or a socket. `patch` reads files.
const PURE: [&str; 6] = ["sync", "engine", "modules", "scopes", "composite", "signal"];

/// The parts of a folder, each a file or a folder, in ranks. Each may import only from later ranks.
/// The folder's `mod.rs` and its tests stand above them all.
type Order = &'static [&'static [&'static str]];

const STUDIO: Order = &[
    &["live"],
    &["offline"],
    &["service"],
    &["commands"],
    &["status"],
    &["pipeline"],
    &["record"],
    &["take"],
    &["session"],
    &["sound"],
    &["ports"],
    &["counters"],
];

const ENGINE: Order = &[&["run", "compile"], &["program"], &["wiring"]];

/// The only folders whose files may import each other in a circle. Their subfolders may not.
const WITH_CIRCLES: [&str; 3] = ["cli", "patch", "signal"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// Each source file below the crate's root, with its layer, its depth there, and its text.
fn files() -> impl Iterator<Item = (PathBuf, String, usize, String)> {
    sources(&project("src")).into_iter().filter_map(|path| {
        let within = path.strip_prefix(project("src")).unwrap().with_extension("");
        let parts: Vec<_> = within
            .iter()
            .map(|part| part.to_string_lossy().into_owned())
            .filter(|part| part != "mod")
            .collect();
        let text = std::fs::read_to_string(&path).unwrap();
        (parts[0] != "lib" && parts[0] != "main")
            .then(|| (path, parts[0].clone(), parts.len(), text))
    })
}

/// What is wrong with the imports of one file, which lies `depth` modules below the root.
fn upward_imports(layer: &str, depth: usize, text: &str) -> Vec<String> {
    let rank = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let own = rank(layer).unwrap_or_else(|| panic!("`{layer}` has no place in the list of layers"));
    // Inside a file's own test module, `super` is the file.
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let to_root = "super::".repeat(depth);
    let paths = text.split("crate::").skip(1).chain(code.split(&to_root).skip(1));
    let names = paths.map(|rest| {
        rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect::<String>()
    });
    names.filter(|name| rank(name).is_none_or(|rank| rank < own)).collect()
}

#[test]
fn imports_only_run_downward() {
    assert!(files().count() > 50);
    for (path, layer, depth, text) in files() {
        assert_eq!(upward_imports(&layer, depth, &text), [""; 0], "in {}", path.display());
    }
}

#[test]
fn an_upward_import_is_caught_however_it_is_written() {
    assert_eq!(
        upward_imports("engine", 2, "use crate::signal::Field; use crate::studio::Meters;"),
        ["studio"]
    );
    assert_eq!(upward_imports("engine", 2, "use super::run; use super::super::cli;"), ["cli"]);
    assert_eq!(upward_imports("engine", 1, "use crate::{signal, cli};"), [""]);
}

#[test]
fn the_core_touches_no_device_clock_or_socket() {
    for (path, _, _, text) in files().filter(|file| PURE.contains(&file.1.as_str())) {
        for word in [
            "std::fs",
            "std::net",
            "std::process",
            "Instant",
            "SystemTime",
            "libc::",
            " log::",
            "Mutex",
        ] {
            assert!(!text.contains(word), "{} uses {word}", path.display());
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = Imports::of_project();
    let folders = imports.folders();
    assert!(folders.contains("devices/v4l2") && folders.contains("composite/decoder"));
    let checked = folders.into_iter().filter(|folder| !WITH_CIRCLES.contains(folder));
    let circles: BTreeSet<_> = checked.flat_map(|folder| imports.circles(folder)).collect();
    assert!(circles.is_empty(), "import circles:\n{}", Vec::from_iter(circles).join("\n"));
}

#[test]
fn the_parts_of_the_studio_import_only_downward() {
    let faults = Imports::of_project().out_of_order("studio", STUDIO);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_parts_of_the_engine_import_only_downward() {
    let faults = Imports::of_project().out_of_order("engine", ENGINE);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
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

/// For each file outside the tests, the files that define what it names, with one such name each.
/// `mod x;` and `pub use` name nothing. A method call is not traced, since that would take types.
struct Imports(BTreeMap<String, BTreeMap<String, String>>);

impl Imports {
    fn of_project() -> Self {
        let name = |path: &Path| path.strip_prefix(project("src")).unwrap().display().to_string();
        let files: Vec<_> = files().map(|(path, _, _, text)| (name(&path), text)).collect();
        Self::new(files.iter().map(|(name, text)| (name.as_str(), text.as_str())))
    }

    /// Takes each file's path from `src`, and its text.
    fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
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

    fn folders(&self) -> BTreeSet<&str> {
        self.0.keys().flat_map(|file| file.match_indices('/').map(|(at, _)| &file[..at])).collect()
    }

    /// The shortest circle through each file, among those in `folder` and its subfolders.
    fn circles(&self, folder: &str) -> Vec<String> {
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

    fn out_of_order(&self, folder: &str, order: Order) -> Vec<String> {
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

/// A path, such as `super::card::Card`, as its names.
type Names = Vec<String>;

/// Every module, whether a file or inline, by its path from the crate's root.
#[derive(Default)]
struct ModuleTree {
    modules: BTreeMap<Names, Module>,
    test_only: Vec<Names>,
}

/// What stands inside a function counts as standing in its module.
#[derive(Default)]
struct Module {
    file: String,
    defined: BTreeSet<String>,
    /// Each name that a `use` brings in, and the path that it stands for.
    aliases: Vec<(String, Names)>,
    globs: Vec<Names>,
    /// Every path in its code and its private `use`s.
    named: BTreeSet<Names>,
}

enum Target {
    Module(Names),
    Item { file: String, name: String },
}

impl ModuleTree {
    fn add(&mut self, file: &str, text: &str) {
        let names = file.trim_end_matches(".rs").split('/').filter(|name| *name != "mod");
        let path = names.map(str::to_owned).collect();
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        let mut reader = ModuleReader { tree: self, file, path };
        reader.module();
        reader.visit_file(&syntax);
    }

    /// What `path` means in the module `from`: nothing if it is local or another crate's, and both
    /// where a module and a function share a name. `pending` holds the look-ups that led here.
    fn resolve(
        &self,
        from: &[String],
        path: &[String],
        pending: &[(&[String], &str)],
    ) -> Vec<Target> {
        let mut targets = vec![Target::Module(from.to_vec())];
        for (index, name) in path.iter().enumerate() {
            // Only a module is looked into, so `Type::method` ends at the type.
            let is_module = |target: &Target| matches!(target, Target::Module(_));
            let Some(Target::Module(module)) = targets.iter().find(|it| is_module(it)) else {
                break;
            };
            targets = match (name.as_str(), module.split_last()) {
                ("crate", _) => vec![Target::Module(Vec::new())],
                ("self", _) => continue,
                ("super", Some((_, parent))) => vec![Target::Module(parent.to_vec())],
                _ => self.look_up(module, name, pending).unwrap_or_else(|| {
                    // What a module is asked for by name, and does not show, a macro defines there.
                    let file = self.modules.get(module).filter(|_| index > 0).map(|it| &it.file);
                    Vec::from_iter(
                        file.map(|file| Target::Item { file: file.clone(), name: name.clone() }),
                    )
                }),
            };
        }
        targets
    }

    /// None if the module has no such name.
    fn look_up(
        &self,
        path: &[String],
        name: &str,
        pending: &[(&[String], &str)],
    ) -> Option<Vec<Target>> {
        let child = [path, &[name.to_owned()]].concat();
        let mut found =
            Vec::from_iter(self.modules.contains_key(&child).then_some(Target::Module(child)));
        let module = self.modules.get(path);
        if let Some(module) = module.filter(|module| module.defined.contains(name)) {
            found.push(Target::Item { file: module.file.clone(), name: name.to_owned() });
        }
        let Some(module) = module.filter(|_| !pending.contains(&(path, name))) else {
            return (!found.is_empty()).then_some(found);
        };
        let pending = &[pending, &[(path, name)]].concat();
        let mut aliases = module.aliases.iter().filter(|(alias, _)| alias == name).peekable();
        if !found.is_empty() || aliases.peek().is_some() {
            found.extend(aliases.flat_map(|(_, meant)| self.resolve(path, meant, pending)));
            return Some(found);
        }
        let mut globbed = module.globs.iter().flat_map(|glob| self.resolve(path, glob, pending));
        globbed.find_map(|target| match target {
            Target::Module(module) => self.look_up(&module, name, pending),
            Target::Item { .. } => None,
        })
    }
}

/// Enters one file in the tree.
struct ModuleReader<'a> {
    tree: &'a mut ModuleTree,
    file: &'a str,
    path: Names,
}

impl ModuleReader<'_> {
    fn module(&mut self) -> &mut Module {
        let empty = || Module { file: self.file.to_owned(), ..Module::default() };
        self.tree.modules.entry(self.path.clone()).or_insert_with(empty)
    }

    fn read_use(&mut self, mut path: Names, tree: &UseTree, is_private: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.read_use(path, &step.tree, is_private);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|it| self.read_use(path.clone(), it, is_private));
            }
            UseTree::Glob(_) => {
                // It may be of an enum's variants.
                self.module().named.extend(is_private.then(|| path.clone()));
                return self.module().globs.push(path);
            }
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        let alias = alias.unwrap_or_else(|| path[path.len() - 1].clone());
        self.module().named.extend(is_private.then(|| path.clone()));
        self.module().aliases.push((alias, path));
    }

    /// A macro's arguments have no syntax, so every run of names joined by `::` is taken for a path.
    fn read_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut marks) = (Names::new(), String::new());
        for token in tokens {
            match token {
                TokenTree::Punct(mark) => {
                    marks.push(mark.as_char());
                    continue;
                }
                TokenTree::Ident(name) if marks == "::" => path.push(name.to_string()),
                // A field or a method.
                TokenTree::Ident(_) if marks == "." => {}
                TokenTree::Ident(name) => {
                    self.module()
                        .named
                        .insert(std::mem::replace(&mut path, vec![name.to_string()]));
                }
                TokenTree::Group(group) => self.read_tokens(group.stream()),
                TokenTree::Literal(_) => {}
            }
            marks.clear();
        }
        self.module().named.insert(path);
    }
}

impl Visit<'_> for ModuleReader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Union(it) => (&it.attrs, Some(&it.ident)),
            Item::Use(it) => (&it.attrs, None),
            _ => return visit::visit_item(self, item),
        };
        if !is_test_only(attributes) {
            self.module().defined.extend(name.map(ToString::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        match item {
            ImplItem::Const(it) if is_test_only(&it.attrs) => {}
            ImplItem::Fn(it) if is_test_only(&it.attrs) => {}
            _ => visit::visit_impl_item(self, item),
        }
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        self.path.push(item.ident.to_string());
        if is_test_only(&item.attrs) {
            self.tree.test_only.push(self.path.clone());
        } else if let Some((_, items)) = &item.content {
            self.module();
            items.iter().for_each(|item| self.visit_item(item));
        }
        self.path.pop();
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.read_use(Names::new(), &item.tree, matches!(item.vis, Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.module().named.insert(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.read_tokens(call.tokens.clone());
    }

    fn visit_attribute(&mut self, _: &Attribute) {}
}

fn is_test_only(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    let mut conditions =
        lists.filter(|list| list.path.is_ident("cfg")).map(|it| it.tokens.to_string());
    conditions.any(|condition| condition == "test" || condition.starts_with("all (test ,"))
}
