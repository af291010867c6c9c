//! Imports point down the layers, and never run in a circle, inside folders too.
//!
//! A file imports another if it names something that the other defines. Re-exports are followed
//! to the definition. Code under `#[cfg(test)]` and links in comments do not count.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

/// From the top down. Modules of one layer may import each other, but not in a circle.
const LAYERS: &[&[&str]] = &[
    &["cli", "python"],
    &["job"],
    &["io"],
    &["page"],
    &["picture", "advice"],
    &["tasks", "steps"],
    &["layer"],
    &["repair"],
    &["domain"],
    &["render", "field"],
    &["surface"],
    &["morphology", "connected", "hierarchy"],
    &["distance", "linear", "cut"],
    &["graph"],
    &["parallel", "words", "timing", "error"],
];

const ITEMS: [&str; 7] = ["fn", "struct", "enum", "trait", "type", "const", "static"];

/// A path such as `crate::graph::Grid`, in segments.
type Name = Vec<String>;

/// What one file declares and names.
#[derive(Default)]
struct Module {
    file: String,
    /// What each `use` brings in, by the name that it gets here.
    bindings: BTreeMap<String, Name>,
    globs: Vec<Name>,
    /// The names of its own items, which hide those of a glob.
    items: BTreeSet<String>,
    /// The paths in its code and in its private `use`s.
    mentions: BTreeSet<Name>,
}

/// The modules by their path from the crate's root.
struct Crate(BTreeMap<Name, Module>);

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

fn is_anchor(segment: &str) -> bool {
    matches!(segment, "crate" | "super" | "self")
}

/// The path at the start of `tokens`, and what follows it and a trailing `::`.
fn split_path(mut tokens: &[TokenTree]) -> (Name, &[TokenTree]) {
    let mut path = Name::new();
    while let [TokenTree::Ident(segment), rest @ ..] = tokens {
        path.push(segment.to_string());
        if !(is(rest.first(), ":") && is(rest.get(1), ":")) {
            return (path, rest);
        }
        tokens = &rest[2..];
    }
    (path, tokens)
}

impl Module {
    /// Notes the paths in `code`, and lists the `children` that have files of their own.
    fn scan(&mut self, code: TokenStream, children: &mut Vec<String>) {
        let tokens = Vec::from_iter(code);
        let (mut rest, mut is_public) = (&tokens[..], false);
        while let [first, after @ ..] = rest {
            rest = match (first, after) {
                (_, [TokenTree::Group(attribute), item @ ..]) if is(Some(first), "#") => {
                    let ends_item = |token: &TokenTree| match token {
                        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
                        token => is(Some(token), ";"),
                    };
                    match attribute.stream().to_string().replace(' ', "") == "cfg(test)" {
                        true => &item[item.iter().position(ends_item).map_or(0, |end| end + 1)..],
                        false => item,
                    }
                }
                (TokenTree::Ident(word), _) if word == "pub" => {
                    let scope = usize::from(matches!(after.first(), Some(TokenTree::Group(_))));
                    is_public = is(after.get(scope), "use");
                    &after[usize::from(is_public) * scope..]
                }
                (TokenTree::Ident(word), _) if word == "use" && !is(after.first(), "<") => {
                    let end = after.iter().position(|it| is(Some(it), ";")).unwrap();
                    self.scan_use(&[], &after[..end], std::mem::take(&mut is_public));
                    &after[end..]
                }
                (TokenTree::Ident(word), [name, end, ..])
                    if word == "mod" && is(Some(end), ";") =>
                {
                    children.push(name.to_string());
                    &after[1..]
                }
                (_, [TokenTree::Ident(name), ..]) if ITEMS.iter().any(|it| is(Some(first), it)) => {
                    self.items.insert(name.to_string());
                    &after[1..]
                }
                (TokenTree::Ident(_), _) => {
                    let (path, after) = split_path(rest);
                    self.mentions.insert(path);
                    after
                }
                (TokenTree::Group(group), _) => {
                    self.scan(group.stream(), children);
                    after
                }
                // After one dot comes a field or a method, and after two the end of a range.
                (_, [next, more @ ..]) if is(Some(first), ".") => {
                    if matches!(next, TokenTree::Group(_)) { after } else { more }
                }
                _ => after,
            };
        }
    }

    fn scan_use(&mut self, prefix: &[String], tree: &[TokenTree], is_public: bool) {
        let (path, rest) = split_path(tree);
        let mut path = [prefix, &path].concat();
        path.pop_if(|last| last == "self");
        match rest {
            [TokenTree::Group(list)] => {
                let list = Vec::from_iter(list.stream());
                for tree in list.split(|it| is(Some(it), ",")).filter(|tree| !tree.is_empty()) {
                    self.scan_use(&path, tree, is_public);
                }
            }
            [_star] => self.globs.push(path),
            _ => {
                let name = rest.last().map_or(path[path.len() - 1].clone(), ToString::to_string);
                if !is_public {
                    self.mentions.insert(path.clone());
                }
                // `pub(crate) use name;` exports a macro of this very file.
                if path != [name.clone()] {
                    self.bindings.insert(name, path);
                }
            }
        }
    }
}

impl Crate {
    /// Follows the `mod` lines from `lib.rs`. `read` gives the text of a file, if there is one.
    fn read(read: &dyn Fn(&str) -> Option<String>) -> Self {
        let (mut modules, mut pending) = (BTreeMap::new(), vec![Name::new()]);
        while let Some(name) = pending.pop() {
            let stem = if name.is_empty() { "lib".into() } else { name.join("/") };
            let files = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
            let (text, file) = files.into_iter().find_map(|it| Some((read(&it)?, it))).unwrap();
            let (mut module, mut children) = (Module { file, ..Module::default() }, Vec::new());
            module.scan(text.parse().unwrap(), &mut children);
            pending.extend(children.into_iter().map(|child| [&name[..], &[child]].concat()));
            modules.insert(name, module);
        }
        Self(modules)
    }

    /// The module that `path` leads to from `at`, and whether it goes on to an item in there.
    fn resolve(&self, at: &[String], path: &[String]) -> (Name, bool) {
        let [first, rest @ ..] = path else { return (at.to_vec(), false) };
        let (module, child) = (&self.0[at], [at, &path[..1]].concat());
        let binding = module.bindings.get(first);
        match (first.as_str(), binding) {
            ("crate", _) => self.resolve(&[], rest),
            ("self", _) => self.resolve(at, rest),
            ("super", _) => self.resolve(&at[..at.len().saturating_sub(1)], rest),
            // A function may have the name of its module.
            _ if self.0.contains_key(&child) && (binding.is_none() || !rest.is_empty()) => {
                self.resolve(&child, rest)
            }
            (_, Some(bound)) if bound[0] != *first || self.0.contains_key(&child) => {
                self.resolve(at, &[bound, rest].concat())
            }
            _ if module.items.contains(first) => (at.to_vec(), true),
            _ => {
                let is_ours = |glob: &&Name| is_anchor(&glob[0]);
                let globs = module.globs.iter().filter(is_ours).map(|it| self.resolve(at, it).0);
                let mut sources = globs.filter(|source| source != at);
                match sources.find(|source| self.0[source].bindings.contains_key(first)) {
                    Some(source) => self.resolve(&source, path),
                    None => (at.to_vec(), true),
                }
            }
        }
    }

    /// For each file and each other file that it imports, one of the names that it takes.
    fn imports(&self) -> BTreeMap<[&str; 2], String> {
        let mut imports = BTreeMap::new();
        for (name, module) in &self.0 {
            for path in module.mentions.iter().chain(&module.globs) {
                let (target, is_item) = self.resolve(name, path);
                if target != *name && (is_item || module.globs.contains(path)) {
                    let files = [module.file.as_str(), self.0[&target].file.as_str()];
                    let name = &path[path.iter().position(|it| !is_anchor(it)).unwrap_or(0)..];
                    imports.entry(files).or_insert_with(|| name.join("::"));
                }
            }
        }
        imports
    }

    /// A line for each import that points up, and one for each circle.
    fn faults(&self) -> Vec<String> {
        let layer = |file: &str| {
            let top = file.split(['/', '.']).next().unwrap();
            let found = LAYERS.iter().position(|layer| layer.contains(&top));
            found.unwrap_or_else(|| panic!("give `{top}` a place in LAYERS"))
        };
        let (mut faults, mut links) = (Vec::new(), Links::new());
        for ([from, to], name) in self.imports().into_iter().filter(|it| it.0[0] != "lib.rs") {
            let import = format!("{from} takes {name} from {to}");
            if layer(to) < layer(from) {
                faults.push(format!("upward: {import}"));
                continue;
            }
            // The import links two entries, files or folders, of the folder that holds both files.
            let shared = from.split('/').zip(to.split('/')).take_while(|(a, b)| a == b).count();
            let entry = |file: &str| Vec::from_iter(file.split('/').take(shared + 1)).join("/");
            links.entry(entry(from)).or_default().entry(entry(to)).or_insert(import);
        }
        let circles = BTreeSet::from_iter(links.keys().filter_map(|it| circle(&links, it)));
        faults.extend(circles.iter().map(|circle| format!("circle: {}", circle.join("; "))));
        faults
    }
}

/// From one entry of a folder to another, with an import that links them.
type Links = BTreeMap<String, BTreeMap<String, String>>;

/// The imports along a shortest circle through `start`.
fn circle<'a>(links: &'a Links, start: &'a String) -> Option<Vec<&'a str>> {
    let (mut seen, mut queue) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
    while let Some((at, trail)) = queue.pop_front() {
        for (next, import) in links.get(at).into_iter().flatten() {
            let mut trail = [&trail[..], &[import.as_str()]].concat();
            if next == start {
                let first = (0..trail.len()).min_by_key(|&i| trail[i])?;
                trail.rotate_left(first);
                return Some(trail);
            } else if seen.insert(next) {
                queue.push_back((next, trail));
            }
        }
    }
    None
}

#[test]
fn imports_point_down() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let faults = Crate::read(&|file| std::fs::read_to_string(src.join(file)).ok()).faults();
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// The faults of a small crate in which `graph/b.rs` imports `graph/a.rs`, whose code is `a`.
fn faults_with(a: &str) -> Vec<String> {
    let files = BTreeMap::from([
        ("lib.rs", "mod graph; mod job; pub use job::Job;"),
        ("job.rs", "pub struct Job(crate::graph::B);"),
        ("graph/mod.rs", "mod a; mod b; mod c; pub use {a::A, b::B}; pub trait Graph {}"),
        ("graph/a.rs", a),
        ("graph/b.rs", "use super::A; pub struct B(A);"),
        ("graph/c/mod.rs", "mod d; pub struct C;"),
        ("graph/c/d.rs", "use crate::graph::a::{self as first}; struct D(first::A);"),
    ]);
    Crate::read(&|file| files.get(file).map(ToString::to_string)).faults()
}

#[test]
fn circles_and_upward_imports_are_found() {
    let circle = "circle: graph/a.rs takes B from graph/b.rs; graph/b.rs takes A from graph/a.rs";
    for a in [
        "use super::B;",
        "use super::{Graph, B as Other};",
        "use super::*; struct A(B);",
        "fn f() { println!(\"{}\", 0..super::B); }",
        "#[cfg(test)] mod tests {} use super::B;",
    ] {
        assert_eq!(faults_with(a), [circle], "{a}");
    }
    assert_eq!(faults_with("use crate::Job;"), ["upward: graph/a.rs takes Job from job.rs"]);
    assert_eq!(
        faults_with("use super::c::C;"),
        [
            "circle: graph/a.rs takes c::C from graph/c/mod.rs; graph/c/d.rs takes first::A from graph/a.rs"
        ]
    );
}

#[test]
fn tests_comments_and_re_exports_make_no_circle() {
    for a in ["use super::Graph;", "/// [`super::B`]\nstruct A;", "#[cfg(test)] use super::B;"] {
        assert_eq!(faults_with(a), [""; 0], "{a}");
    }
}
