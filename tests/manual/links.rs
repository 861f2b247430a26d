//! Links within the project. Those that leave it are not followed.

use std::path::PathBuf;

use crate::page::Page;

/// Each link's file and anchor. Either may be empty.
fn links(page: &Page) -> impl Iterator<Item = (&str, &str)> {
    let ending = |end: char| move |rest| str::split(rest, end).next().unwrap();
    let markdown = page.prose.split("](").skip(1).map(ending(')'));
    let html = ["src=\"", "href=\""].map(|key| page.prose.split(key).skip(1).map(ending('"')));
    let targets = markdown.chain(html.into_iter().flatten()).filter(|it| !it.contains("://"));
    targets.map(|target| target.split_once('#').unwrap_or((target, "")))
}

/// The other files that a page links to.
pub fn files(page: &Page) -> Vec<PathBuf> {
    let files = links(page).filter(|(file, _)| !file.is_empty());
    files.filter_map(|(file, _)| page.path.with_file_name(file).canonicalize().ok()).collect()
}

/// As GitHub makes them from headings.
fn anchors(page: &Page) -> Vec<String> {
    let headings = page.prose.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    headings.map(anchor).collect()
}

pub fn broken(page: &Page) -> Vec<String> {
    let leads_on = |&(file, anchor): &(&str, &str)| {
        let has_anchor = |page: &Page| anchors(page).iter().any(|it| it == anchor);
        let path = page.path.with_file_name(file);
        match (file, anchor) {
            ("", _) => has_anchor(page),
            (_, "") => path.exists(),
            _ => std::fs::read_to_string(path)
                .is_ok_and(|text| has_anchor(&Page::parse(file, &text))),
        }
    };
    let broken = links(page).filter(|link| !leads_on(link));
    broken.map(|(file, anchor)| format!("{}: there is no {file}#{anchor}", page.name)).collect()
}
