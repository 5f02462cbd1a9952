//! The README and the docs against the code and each other.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

/// The example is also the doctest on the library's front page, so the README's model is run.
#[test]
fn the_readme_shows_the_example_model_whole_in_forty_lines() {
    let example = read(&root().join("crates/warpweft/examples/ring.rs"));
    assert!(example.lines().count() <= 40);
    assert!(read(&root().join("README.md")).contains(&format!("```rust\n{example}```")));
}

#[test]
fn the_readme_lists_every_page_and_every_link_leads_to_a_file() {
    let readme = root().join("README.md");
    let entries = fs::read_dir(root().join("docs")).unwrap();
    let mut pages: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    for page in &pages {
        let name = page.file_name().unwrap().to_string_lossy();
        assert!(read(&readme).contains(&format!("(docs/{name})")), "{name}");
    }
    for page in pages.iter().chain([&readme]) {
        for link in read(page).split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            let exists = page.parent().unwrap().join(target).exists();
            assert!(
                exists || target.starts_with("https://"),
                "{page:?} links to {target}"
            );
        }
    }
}
