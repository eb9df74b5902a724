//! Shows on small crates that each rule finds its fault, and finds nothing without it.

use crate::modules::SourceFile;
use crate::rules::{self, ALL_OTHERS, Order};
use crate::{ASH, INSTRUCTION_SETS, OPERATING_SYSTEM};

const NO_FAULTS: [&str; 0] = [];

/// Parses pairs of a file's name and its text.
fn parse(files: &[(&str, &str)]) -> Vec<SourceFile> {
    files.iter().map(|(name, text)| SourceFile::parse(name, text)).collect()
}

/// A folder in which `high` imports `low`, and `low` holds `code`.
fn circles_with_low(code: &str) -> Vec<String> {
    rules::circles(&parse(&[
        ("lib.rs", "mod room;"),
        ("room/mod.rs", "mod high; mod low; pub use high::{High, High as Alias, work}; pub struct Parent;"),
        ("room/high.rs", "use super::low::Low; pub struct High; pub fn work() {}"),
        ("room/low.rs", &format!("pub struct Low; {code}")),
    ]))
}

#[test]
fn a_circle_is_found_however_the_import_is_written() {
    let expected = "a circle of imports:
  room::high imports room::low (Low)
  room::low imports room::high (High)";
    for code in [
        "use super::high::High;",
        "use crate::room::{Parent, high::{High as Renamed}};",
        "use super::High;",
        "use super::Alias;",
        "use super::*; fn f(_: High) {}",
        "use crate::room::{self as folder}; fn f(_: folder::High) {}",
        "fn f() { use super::{Parent, High}; }",
        "fn f(_: Vec<crate::room::High>) {}",
        "fn f() { let _ = Low { ..super::High::new::<u8>() }; }",
        "fn f() { assert!(matches!(1, self::super::High::ONE)); }",
        "macro_rules! make { () => { $crate::room::High }; }",
        "mod inner { use super::super::High; }",
        "#[cfg(not(test))] use super::High;",
    ] {
        assert_eq!(circles_with_low(code), [expected], "{code}");
    }
}

#[test]
fn modules_globs_and_functions_are_imports_too() {
    for code in ["use super::high;", "use super::high::*;", "use super::*; fn f() { work(); }"] {
        assert_eq!(circles_with_low(code).len(), 1, "{code}");
    }
}

#[test]
fn parents_tests_comments_and_local_names_make_no_circle() {
    for code in [
        "",
        "use super::Parent;",
        "use super::*; fn f(high: Parent, work: u8) { high.work(); }",
        "use super::*; struct High; fn f(_: High) {}",
        "use other_crate::high::High; fn f(_: High, _: ::high::High) {}",
        "#[cfg(test)] mod tests { use crate::room::High; }",
        "#[cfg(test)] use super::High;",
        "/// See [`super::High`].\nconst TEXT: &str = \"super::High\";",
    ] {
        assert_eq!(circles_with_low(code), NO_FAULTS, "{code}");
    }
}

#[test]
fn a_circle_through_other_modules_and_their_children_names_only_its_members() {
    let circles = |last: &str| {
        rules::circles(&parse(&[
            ("lib.rs", "mod a; mod b; mod c; mod outside; pub use c::*;"),
            ("a.rs", "use crate::b::Made; pub struct A;"),
            ("b/mod.rs", "mod child; make!(Made);"),
            ("b/child.rs", "use crate::C;"),
            ("c.rs", last),
            ("outside.rs", "use crate::a::A;"),
        ]))
    };
    assert_eq!(circles("pub struct C;"), NO_FAULTS);
    assert_eq!(
        circles("pub struct C(crate::a::A);"),
        ["a circle of imports:\n  a imports b (Made)\n  b imports c (C)\n  c imports a (A)"]
    );
}

#[test]
fn a_file_of_unit_tests_may_import_anything() {
    let circles = |root: &str| {
        rules::circles(&parse(&[
            ("lib.rs", "mod a; mod b;"),
            ("a.rs", "use crate::b::B;"),
            ("b/mod.rs", root),
            ("b/tests.rs", "use crate::a::A;"),
        ]))
    };
    assert_eq!(circles("#[cfg(test)] mod tests;"), NO_FAULTS);
    assert_eq!(circles("mod tests;").len(), 1);
}

#[test]
fn an_import_must_point_down_the_layers() {
    const ORDER: Order = Order { parent: &[], rows: &[&["top"], &["left", "right"], &["bottom"]] };
    let faults = |left: &str| {
        ORDER.faults(&parse(&[
            ("top.rs", "pub use crate::bottom::Bottom;"),
            ("left.rs", left),
            ("right.rs", ""),
            ("bottom.rs", "pub struct Bottom;"),
        ]))
    };
    assert_eq!(faults("use crate::bottom::Bottom;"), NO_FAULTS);
    assert_eq!(faults("use crate::top::Top;"), ["left imports top (Top), which is not below it"]);
    assert_eq!(faults("use crate::top::Bottom;"), ["left imports top (Bottom), which is not below it"]);
    assert_eq!(faults("use crate::right::Right;"), ["left imports right (Right), which is not below it"]);
}

#[test]
fn an_order_lists_exactly_the_modules_that_exist() {
    const ORDER: Order = Order { parent: &[], rows: &[&["kept"], &["gone"]] };
    let faults = ORDER.faults(&parse(&[("kept.rs", ""), ("new/mod.rs", "")]));
    assert_eq!(faults, ["the order lists gone, which does not exist", "the order lacks new"]);
}

#[test]
fn shared_types_lie_below_the_rooms() {
    const ORDER: Order = Order { parent: &["raster"], rows: &[&["tiles"], &[ALL_OTHERS]] };
    let faults = |state: &str| {
        ORDER.faults(&parse(&[
            ("raster/mod.rs", "pub use tiles::Tile;"),
            ("raster/tiles/mod.rs", "use super::bounds::Bounds; pub struct Tile;"),
            ("raster/bounds.rs", ""),
            ("raster/state.rs", state),
        ]))
    };
    assert_eq!(faults("use super::bounds::Bounds;"), NO_FAULTS);
    assert_eq!(faults("use super::Tile;"), ["raster::state imports raster::tiles (Tile), which is not below it"]);
}

#[test]
fn a_confined_name_is_found_outside_its_places_only() {
    for (rule, place, code) in [
        (OPERATING_SYSTEM, "os/memory.rs", "use libc::mmap;"),
        (OPERATING_SYSTEM, "wsi/x11/mod.rs", "fn f() { assert!(::libc::getpid() > 0); }"),
        (OPERATING_SYSTEM, "os/mod.rs", "#[cfg(test)] mod tests { use libc as c; }"),
        (INSTRUCTION_SETS, "simd/avx2.rs", "use std::{arch::x86_64::*, mem};"),
        (INSTRUCTION_SETS, "simd/mod.rs", "fn f() { core::arch::asm!(\"nop\") }"),
        (INSTRUCTION_SETS, "shader/native/mod.rs", "#[target_feature(enable = \"avx\")] fn f() {}"),
        (INSTRUCTION_SETS, "simd/level.rs", "fn f() -> bool { is_x86_feature_detected!(\"avx\") }"),
        (ASH, "lib.rs", "pub fn entry() -> ash::Entry {}"),
    ] {
        assert_eq!(rule.faults(&parse(&[(place, code)])), NO_FAULTS, "{code}");
        let faults = rule.faults(&parse(&[("shader/ir/mod.rs", code)]));
        assert!(matches!(&faults[..], [fault] if fault.starts_with("shader/ir/mod.rs names ")), "{code}: {faults:?}");
    }
}

#[test]
fn comments_strings_and_similar_words_name_nothing() {
    let code = "/// Not `libc` or `std::arch`.\nfn hash(arch: u8) -> &'static str { \"ash\" } // target_feature";
    for rule in [OPERATING_SYSTEM, INSTRUCTION_SETS, ASH] {
        assert_eq!(rule.faults(&parse(&[("pool/mod.rs", code)])), NO_FAULTS);
    }
}
