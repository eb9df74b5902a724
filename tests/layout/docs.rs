//! The manual's links into the source stay true.

use std::path::Path;

/// The text and the target of each link in a page that leads into `src/`.
fn source_links(page: &str) -> Vec<(&str, &str)> {
    let mut links = Vec::new();
    for (middle, marker) in page.match_indices("](../src/") {
        let text_start = page[..middle].rfind('[').unwrap() + 1;
        let path = &page[middle + marker.len()..];
        links.push((page[text_start..middle].trim_matches('`'), &path[..path.find(')').unwrap()]));
    }
    links
}

#[test]
fn each_stop_of_the_tour_is_defined_in_the_file_that_it_links_to() {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let links = source_links(&page);
    assert!(!links.is_empty());

    for (item, path) in links {
        let source = std::fs::read_to_string(Path::new("src").join(path)).unwrap_or_else(|_| panic!("no {path}"));
        let words: Vec<&str> = source.split(|letter: char| !letter.is_alphanumeric() && letter != '_').collect();
        let name = item.rsplit("::").next().unwrap();
        let is_defined = words.windows(2).any(|pair| matches!(pair[0], "fn" | "struct" | "trait") && pair[1] == name);
        assert!(is_defined, "{path} does not define {item}");
        assert!(item.split("::").all(|part| words.contains(&part)), "{path} does not name {item}");
    }
}
