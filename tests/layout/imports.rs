//! Resolves the paths that modules mention, and gives the graph of imports between siblings.

use std::collections::{BTreeMap, BTreeSet};

use crate::modules::{Crate, ModulePath, child_path};

/// For each module, the siblings that it or its descendants import, each with the names that are imported.
pub type Graph = BTreeMap<ModulePath, BTreeMap<ModulePath, BTreeSet<String>>>;

pub fn between_siblings(source: &Crate) -> Graph {
    let mut graph = Graph::new();
    for (importer, module) in &source.modules {
        for path in module.mentions.iter().filter(|path| !path.may_be_local) {
            let mut resolver = Resolver { source, pending: Vec::new() };
            let Some(target) = resolver.resolve(importer, &path.segments) else { continue };
            for imported in target.exporters.iter().chain([&target.module]) {
                if let Some([from, to]) = sibling_ancestors(importer, imported) {
                    graph.entry(from).or_default().entry(to).or_default().insert(target.name());
                }
            }
        }
    }
    graph
}

/// The two siblings that hold the modules, or `None` if one of the modules holds the other.
fn sibling_ancestors(first: &[String], second: &[String]) -> Option<[ModulePath; 2]> {
    let depth = first.iter().zip(second).position(|(first, second)| first != second)?;
    Some([first[..=depth].to_vec(), second[..=depth].to_vec()])
}

/// What a path leads to.
struct Target {
    module: ModulePath,
    /// The item of `module`, or `None` for the module itself.
    item: Option<String>,
    /// The modules whose `use` items the path went through.
    exporters: Vec<ModulePath>,
}

impl Target {
    fn module(module: &[String]) -> Self {
        Self { module: module.to_vec(), item: None, exporters: Vec::new() }
    }

    fn item(module: &[String], name: &str) -> Self {
        Self { item: Some(name.to_owned()), ..Self::module(module) }
    }

    fn name(&self) -> String {
        self.item.as_ref().or(self.module.last()).cloned().unwrap_or_default()
    }
}

struct Resolver<'a> {
    source: &'a Crate,
    /// The look-ups under way. Globs may lead in a circle.
    pending: Vec<(ModulePath, String)>,
}

impl Resolver<'_> {
    /// Follows a path that is written in `scope`. Gives `None` if it leads to another crate or to something local.
    fn resolve(&mut self, scope: &[String], segments: &[String]) -> Option<Target> {
        let (first, rest) = segments.split_first()?;
        let mut target = match first.as_str() {
            "crate" => Target::module(&[]),
            "self" => Target::module(scope),
            _ => self.look_up(scope, first)?,
        };
        for name in rest {
            if target.item.is_some() {
                break;
            }
            // What a module does not visibly define is made by a macro there, or comes from another crate.
            let mut next = self.look_up(&target.module, name).unwrap_or_else(|| Target::item(&target.module, name));
            next.exporters.append(&mut target.exporters);
            target = next;
        }
        Some(target)
    }

    /// What one name means in `scope`.
    fn look_up(&mut self, scope: &[String], name: &str) -> Option<Target> {
        if name == "super" {
            return Some(Target::module(scope.split_last()?.1));
        }
        let child = child_path(scope, name);
        if self.source.modules.contains_key(&child) {
            return Some(Target::module(&child));
        }
        if self.source.modules.get(scope)?.definitions.contains(name) {
            return Some(Target::item(scope, name));
        }

        let look_up = (scope.to_vec(), name.to_owned());
        if self.pending.contains(&look_up) {
            return None;
        }
        self.pending.push(look_up);
        let target = self.follow_use(scope, name);
        self.pending.pop();

        let mut target = target?;
        target.exporters.push(scope.to_vec());
        Some(target)
    }

    /// What a `use` of `scope` brings in under `name`.
    fn follow_use(&mut self, scope: &[String], name: &str) -> Option<Target> {
        let module = &self.source.modules[scope];
        if let Some(path) = module.bindings.get(name) {
            return self.resolve(scope, path);
        }
        module.globs.iter().find_map(|glob| {
            let parent = self.resolve(scope, glob).filter(|parent| parent.item.is_none())?;
            self.look_up(&parent.module, name)
        })
    }
}
