//! No crate has an import circle, either between files or between folders.
//!
//! Paths are read from the tokens, so those inside macros count too. Test code is left out, and
//! `mod name;` alone is no import.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::support::{Sandbox, project_file};

/// The names that lead from the crate's root to a module or an item.
type ItemPath = Vec<String>;

/// Each file's module, with the paths that it names.
type Imports = BTreeMap<ItemPath, Vec<ItemPath>>;

fn tokens_of(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn is_block(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

/// The tokens after a leading `::`.
fn after_separator(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let ([first, second], rest) = tokens.split_first_chunk()?;
    (is_punct(first, ':') && is_punct(second, ':')).then_some(rest)
}

/// Adds the path that the tokens begin with, or each path of a `use` tree. Gives the tokens left.
fn read_path<'a>(
    tokens: &'a [TokenTree],
    mut path: ItemPath,
    found: &mut Vec<ItemPath>,
) -> &'a [TokenTree] {
    match tokens {
        [TokenTree::Ident(name), rest @ ..] => {
            match name.to_string().as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" => {}
                name => path.push(name.to_owned()),
            }
            if let Some(rest) = after_separator(rest) {
                return read_path(rest, path, found);
            }
            found.push(path);
            rest
        }
        [TokenTree::Group(branches), rest @ ..] => {
            let branches = tokens_of(branches.stream());
            for branch in branches.split(|token| is_punct(token, ',')).filter(|b| !b.is_empty()) {
                read_path(branch, path.clone(), found);
            }
            rest
        }
        _ => {
            found.push(path);
            tokens
        }
    }
}

/// Adds the paths that the tokens name, and the modules that they declare as other files.
fn scan(
    mut tokens: &[TokenTree],
    module: &ItemPath,
    paths: &mut Vec<ItemPath>,
    files: &mut Vec<ItemPath>,
) {
    loop {
        tokens = match tokens {
            [] => return,
            [hash, TokenTree::Group(attribute), rest @ ..]
                if is_punct(hash, '#')
                    && attribute.to_string().replace(' ', "") == "[cfg(test)]" =>
            {
                let end = rest.iter().position(|token| is_punct(token, ';') || is_block(token));
                &rest[end.map_or(rest.len(), |end| end + 1)..]
            }
            [TokenTree::Ident(word), TokenTree::Ident(name), body, rest @ ..] if word == "mod" => {
                let child = [module.as_slice(), &[name.to_string()]].concat();
                match body {
                    TokenTree::Group(body) => scan(&tokens_of(body.stream()), &child, paths, files),
                    _ => files.push(child),
                }
                rest
            }
            // Who may see an item, as in `pub(in crate::a)`, is no import.
            [TokenTree::Ident(word), TokenTree::Group(_), rest @ ..] if word == "pub" => rest,
            // A macro's `$crate::a` is named for the sake of its callers.
            [dollar, TokenTree::Ident(_), ..] if is_punct(dollar, '$') => {
                read_path(&tokens[1..], ItemPath::new(), &mut Vec::new())
            }
            [TokenTree::Ident(_), rest @ ..] if after_separator(rest).is_some() => {
                read_path(tokens, module.clone(), paths)
            }
            [TokenTree::Group(group), rest @ ..] => {
                scan(&tokens_of(group.stream()), module, paths, files);
                rest
            }
            [_, rest @ ..] => rest,
        };
    }
}

fn imports_of(source_folder: &Path) -> Imports {
    let (mut imports, mut unread) = (Imports::new(), vec![ItemPath::new()]);
    while let Some(module) = unread.pop() {
        let place = source_folder.join(module.join("/"));
        let candidates = [place.join("lib.rs"), place.join("mod.rs"), place.with_extension("rs")];
        let text = candidates.iter().find_map(|file| fs::read_to_string(file).ok());
        let text = text.unwrap_or_else(|| panic!("no file for {}", place.display()));
        let mut paths = Vec::new();
        scan(&tokens_of(text.parse().unwrap()), &module, &mut paths, &mut unread);
        imports.insert(module, paths);
    }
    imports
}

/// For each file or folder, the others in its own folder that it imports, each with an example.
fn arrows(imports: &Imports) -> BTreeMap<String, BTreeMap<String, String>> {
    let mut arrows: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    let name = |module: &[String]| format!("src/{}", module.join("/"));
    for (from, paths) in imports {
        for path in paths {
            let mut owners = (0..=path.len()).rev().map(|length| &path[..length]);
            let to = owners.find(|&module| imports.contains_key(module)).unwrap();
            let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
            // A folder's own `mod.rs` stands beside the files in it.
            let part = |module: &[String]| match module.get(..=shared) {
                Some(part) => name(part),
                None if module.is_empty() => "src/lib.rs".to_owned(),
                None => name(module) + "/mod.rs",
            };
            if from != to {
                let example = format!("{} uses {}", name(from), path.join("::"));
                arrows.entry(part(from)).or_default().entry(part(to)).or_insert(example);
            }
        }
    }
    arrows
}

/// The shortest circle through each module that is in one, as the imports that make it.
fn circles(source_folder: &Path) -> BTreeSet<BTreeSet<String>> {
    let arrows = arrows(&imports_of(source_folder));
    let circle_through = |start: &String| {
        let (mut queue, mut reached) =
            (VecDeque::from([(start, BTreeSet::new())]), BTreeSet::new());
        while let Some((module, way)) = queue.pop_front() {
            for (next, example) in arrows.get(module).into_iter().flatten() {
                let way = &way | &BTreeSet::from([example.clone()]);
                if next == start {
                    return Some(way);
                }
                queue.extend(reached.insert(next).then_some((next, way)));
            }
        }
        None
    };
    arrows.keys().filter_map(circle_through).collect()
}

#[test]
fn no_crate_has_an_import_circle() {
    let crates = fs::read_dir(project_file("crates")).unwrap().map(|entry| entry.unwrap());
    let mut found: BTreeMap<_, _> =
        crates.map(|entry| (entry.file_name(), circles(&entry.path().join("src")))).collect();
    assert!(found.len() > 1);
    found.retain(|_, circles| !circles.is_empty());
    assert!(found.is_empty(), "move what these modules share into an earlier one: {found:#?}");
}

/// The circles of a crate in which `b/x` uses `a`, once the text is added to one file.
fn circles_with(file: &str, added: &str) -> Vec<Vec<String>> {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("lib", "mod a; mod b; mod c; pub use a::A;"),
        ("a", "pub(crate) struct A;"),
        ("b/mod", "pub(crate) mod x; pub(crate) mod y;"),
        ("b/x", "use crate::a::A;"),
        ("b/y", ""),
        ("c", "use crate::b::x::X;"),
    ] {
        sandbox
            .write(&format!("{name}.rs"), [text, if name == file { added } else { "" }].concat());
    }
    circles(&sandbox.path("")).into_iter().map(Vec::from_iter).collect()
}

#[test]
fn a_planted_circle_is_found_however_it_is_written() {
    for import in [
        "use crate::b::x::X;",
        "use super::{b::{x::{X as Y}}};",
        "fn f() { println!(\"{}\", crate::b::x::X); }",
        "mod inner { fn f(x: super::super::b::x::X) {} }",
        "#[cfg(test)] mod tests {} use crate::b::x::X;",
    ] {
        assert_eq!(circles_with("a", import), [["src/a uses b::x::X", "src/b/x uses a::A"]]);
    }
}

#[test]
fn circles_between_folders_through_the_root_and_of_three_are_found() {
    let found = |import| circles_with("a", import).concat();
    assert_eq!(found("use crate::b::y::*;"), ["src/a uses b::y", "src/b/x uses a::A"]);
    assert_eq!(found("use crate::Root;"), ["src/ uses a::A", "src/a uses Root"]);
    assert_eq!(found("use crate::c;"), ["src/a uses c", "src/b/x uses a::A", "src/c uses b::x::X"]);
}

#[test]
fn tests_comments_visibility_and_macros_for_others_make_no_circle() {
    for text in [
        "#[cfg(test)] mod tests { use crate::b::x::X; }",
        "/// [`crate::b::x::X`]\nconst NAME: &str = \"crate::b::x::X\";",
        "pub(in crate::b) fn f() {}",
        "use other::b::x::X;",
        "macro_rules! m { () => { $crate::b::x::X } }",
    ] {
        assert_eq!(circles_with("a", text).len(), 0, "{text}");
    }
}
