//! Parses source files into modules: what each defines, what its `use` items bind, and which paths it mentions.

use std::collections::{BTreeMap, BTreeSet};

use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Item};

use crate::paths::{self, GLOB, WrittenPath};

/// The names from the crate's root down to a module.
pub type ModulePath = Vec<String>;

pub struct SourceFile {
    /// Relative to `src/`, with forward slashes.
    pub name: String,
    pub syntax: syn::File,
}

impl SourceFile {
    pub fn parse(name: &str, text: &str) -> Self {
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{name} does not parse: {error}"));
        Self { name: name.to_owned(), syntax }
    }

    fn module_path(&self) -> ModulePath {
        let mut path: ModulePath = self.name.trim_end_matches(".rs").split('/').map(str::to_owned).collect();
        if self.name == "lib.rs" || self.name.ends_with("/mod.rs") {
            path.pop();
        }
        path
    }
}

#[derive(Default)]
pub struct Module {
    /// The names of its items, apart from those that a macro makes.
    pub definitions: BTreeSet<String>,
    /// The path behind each name that a `use` brings in.
    pub bindings: BTreeMap<String, Vec<String>>,
    /// The paths whose contents a `use` brings in.
    pub globs: Vec<Vec<String>>,
    pub mentions: Vec<WrittenPath>,
}

/// The modules of a crate, without its unit tests.
#[derive(Default)]
pub struct Crate {
    pub modules: BTreeMap<ModulePath, Module>,
    test_modules: Vec<ModulePath>,
}

impl Crate {
    pub fn new(files: &[SourceFile]) -> Self {
        let mut all = Self::default();
        for file in files {
            all.add_module(file.module_path(), &file.syntax.items);
        }
        all.modules.retain(|path, _| !all.test_modules.iter().any(|tests| path.starts_with(tests)));
        all
    }

    fn add_module(&mut self, path: ModulePath, items: &[Item]) {
        let mut module = Module::default();
        for item in items {
            match item {
                Item::Mod(child) => {
                    let child_path = child_path(&path, &child.ident.to_string());
                    if is_only_for_tests(item) {
                        self.test_modules.push(child_path);
                    } else if let Some((_, items)) = &child.content {
                        self.add_module(child_path, items);
                    }
                }
                _ if is_only_for_tests(item) => {}
                Item::Use(import) => module.add_use(import),
                _ => {
                    module.definitions.extend(defined_name(item).map(ToString::to_string));
                    module.mentions.extend(paths::find(item.to_token_stream()));
                }
            }
        }
        self.modules.insert(path, module);
    }
}

impl Module {
    fn add_use(&mut self, import: &syn::ItemUse) {
        let mut code = import.leading_colon.to_token_stream();
        import.tree.to_tokens(&mut code);
        // A `use` of a lone name exports a macro or renames a crate, and leads to no other module.
        for path in paths::find(code).into_iter().filter(|path| path.segments.len() > 1) {
            if let [parent @ .., last] = &path.segments[..]
                && last == GLOB
            {
                self.globs.push(parent.to_vec());
            } else {
                self.bindings.insert(path.bound_name().to_owned(), path.segments.clone());
            }
            self.mentions.push(path);
        }
    }
}

pub fn child_path(parent: &[String], name: &str) -> ModulePath {
    [parent, &[name.to_owned()]].concat()
}

fn defined_name(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        Item::Union(item) => Some(&item.ident),
        _ => None,
    }
}

/// Whether the item has `#[cfg(test)]`.
fn is_only_for_tests(item: &Item) -> bool {
    let leading_attributes = |input: ParseStream| {
        let attributes = Attribute::parse_outer(input)?;
        input.parse::<proc_macro2::TokenStream>()?;
        Ok(attributes)
    };
    let attributes = leading_attributes.parse2(item.to_token_stream()).expect("the item has parsed before");
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg") && attribute.parse_args::<syn::Ident>().is_ok_and(|name| name == "test")
    })
}
