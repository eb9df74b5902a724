//! The three kinds of rule. Each gives a message for every place that breaks it.

use std::collections::BTreeSet;

use quote::ToTokens;

use crate::imports::{self, Graph};
use crate::modules::{Crate, ModulePath, SourceFile};
use crate::paths;

/// In an [`Order`], stands for the children that no row names. They may import each other.
pub const ALL_OTHERS: &str = "*";

/// The children of a module, from top to bottom. Each may import only those in later rows.
pub struct Order {
    pub parent: &'static [&'static str],
    pub rows: &'static [&'static [&'static str]],
}

impl Order {
    pub fn faults(&self, files: &[SourceFile]) -> Vec<String> {
        let source = Crate::new(files);
        let children: Vec<&str> = source.modules.keys().filter_map(|module| self.child_name(module)).collect();
        let mut faults = Vec::new();

        for name in self.rows.concat() {
            if name != ALL_OTHERS && !children.contains(&name) {
                faults.push(format!("the order lists {name}, which does not exist"));
            }
        }
        for name in children {
            if self.row(name).is_none() {
                faults.push(format!("the order lacks {name}"));
            }
        }

        for (importer, imports) in imports::between_siblings(&source) {
            for (imported, items) in imports {
                if let (Some(from), Some(to)) = (self.child_name(&importer), self.child_name(&imported))
                    && !self.allows(from, to)
                {
                    faults.push(format!("{}, which is not below it", describe(&importer, &imported, &items)));
                }
            }
        }
        faults
    }

    /// The last name of `module`, if it is one of the children that this order is about.
    fn child_name<'a>(&self, module: &'a [String]) -> Option<&'a str> {
        let (name, parent) = module.split_last()?;
        (parent == self.parent).then_some(name)
    }

    fn listed_row(&self, name: &str) -> Option<usize> {
        self.rows.iter().position(|row| row.contains(&name))
    }

    fn row(&self, name: &str) -> Option<usize> {
        self.listed_row(name).or(self.listed_row(ALL_OTHERS))
    }

    fn allows(&self, importer: &str, imported: &str) -> bool {
        let are_both_others = self.listed_row(importer).is_none() && self.listed_row(imported).is_none();
        match (self.row(importer), self.row(imported)) {
            (Some(from), Some(to)) => from < to || are_both_others,
            // That a module has no row is reported once, and not for each import.
            _ => true,
        }
    }
}

/// One message for each group of siblings that import each other, directly or through others.
pub fn circles(files: &[SourceFile]) -> Vec<String> {
    let graph = imports::between_siblings(&Crate::new(files));
    let circle_through = |module| -> BTreeSet<&ModulePath> {
        reachable(&graph, module).into_iter().filter(|other| reachable(&graph, other).contains(module)).collect()
    };
    let circles: BTreeSet<_> = graph.keys().map(circle_through).filter(|circle| !circle.is_empty()).collect();

    let mut faults = Vec::new();
    for circle in circles {
        let mut message = "a circle of imports:".to_owned();
        for &importer in &circle {
            for (imported, items) in graph[importer].iter().filter(|(imported, _)| circle.contains(imported)) {
                message += &format!("\n  {}", describe(importer, imported, items));
            }
        }
        faults.push(message);
    }
    faults
}

/// The modules that `start` imports, directly or through others.
fn reachable<'a>(graph: &'a Graph, start: &'a ModulePath) -> BTreeSet<&'a ModulePath> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(module) = pending.pop() {
        for (imported, _) in graph.get(module).into_iter().flatten() {
            if reached.insert(imported) {
                pending.push(imported);
            }
        }
    }
    reached
}

fn describe(importer: &[String], imported: &[String], items: &BTreeSet<String>) -> String {
    let items: Vec<&str> = items.iter().map(String::as_str).collect();
    format!("{} imports {} ({})", importer.join("::"), imported.join("::"), items.join(", "))
}

/// Names that code may use only in some places. Unit tests count, and comments and strings do not.
pub struct Confinement {
    /// Words, or paths such as `std::arch`.
    pub names: &'static [&'static str],
    /// Files, and folders with a final slash, relative to `src/`.
    pub places: &'static [&'static str],
}

impl Confinement {
    pub fn faults(&self, files: &[SourceFile]) -> Vec<String> {
        let mut faults = Vec::new();
        for file in files.iter().filter(|file| !self.places.iter().any(|place| file.name.starts_with(place))) {
            let mentions = paths::find(file.syntax.to_token_stream());
            for name in self.names {
                let segments: Vec<&str> = name.split("::").collect();
                if mentions.iter().any(|path| path.segments.windows(segments.len()).any(|part| part == segments)) {
                    faults.push(format!("{} names {name}, which belongs in {}", file.name, self.places.join(" or ")));
                }
            }
        }
        faults
    }
}
