//! Reads source files into modules, and finds the file that defines what a path names.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, UseTree, Visibility};

/// A path, such as `super::card::Card`, as its names.
type Names = Vec<String>;

/// Every module, whether a file or inline, by its path from the crate's root.
#[derive(Default)]
pub struct ModuleTree {
    pub modules: BTreeMap<Names, Module>,
    pub test_only: Vec<Names>,
}

/// What stands inside a function counts as standing in its module.
#[derive(Default)]
pub struct Module {
    pub file: String,
    defined: BTreeSet<String>,
    /// Each name that a `use` brings in, and the path that it stands for.
    aliases: Vec<(String, Names)>,
    globs: Vec<Names>,
    /// Every path in its code and its private `use`s.
    pub named: BTreeSet<Names>,
}

pub enum Target {
    Module(Names),
    Item { file: String, name: String },
}

impl ModuleTree {
    pub fn add(&mut self, file: &str, text: &str) {
        let names = file.trim_end_matches(".rs").split('/').filter(|name| *name != "mod");
        let path = names.map(str::to_owned).collect();
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        let mut reader = ModuleReader { tree: self, file, path };
        reader.module();
        reader.visit_file(&syntax);
    }

    /// What `path` means in the module `from`: nothing if it is local or another crate's, and both
    /// where a module and a function share a name. `pending` holds the look-ups that led here.
    pub fn resolve(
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
