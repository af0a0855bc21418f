//! The core's modules are layers, and each may use only those below it.

use std::fs;
use std::path::Path;

/// From the bottom up. Modules that share a layer do not use each other.
const LAYERS: [&[&str]; 8] =
    [&["base"], &["space"], &["emulator"], &["fit"], &["region"], &["sample"], &["calibrate", "analyse"], &["study"]];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|modules| modules.contains(&module))
}

fn first_word(path: &str) -> &str {
    path.trim_start().split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default()
}

/// The first word of a path, or of each path in a group such as `{a::b, c::{d, e}}`.
fn heads(path: &str) -> Vec<&str> {
    if !path.starts_with('{') {
        return vec![first_word(path)];
    }
    let (mut heads, mut depth) = (Vec::new(), 0);
    for (place, letter) in path.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match (depth, letter) {
            (0, _) => break,
            (1, '{' | ',') => heads.push(first_word(&path[place + 1..])),
            _ => {}
        }
    }
    heads
}

/// The modules that `module` may not use and this source does. It lies `depth` modules below the crate's root.
fn upward_imports(module: &str, source: &str, depth: usize) -> Vec<String> {
    let code: String = source.lines().filter_map(|line| line.split("//").next()).collect::<Vec<_>>().join("\n");
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let used = code.match_indices("crate::").flat_map(|(place, root)| heads(&code[place + root.len()..]));
    used.filter(|&other| other != module && layer(other) >= layer(module)).map(String::from).collect()
}

fn faults_in(module: &str, path: &Path, depth: usize) -> Vec<String> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
        return entries
            .flat_map(|own| faults_in(module, &own, depth + usize::from(!own.ends_with("mod.rs"))))
            .collect();
    }
    let upward = upward_imports(module, &fs::read_to_string(path).unwrap(), depth);
    upward.iter().map(|other| format!("{} uses `{other}`", path.display())).collect()
}

#[test]
fn no_module_imports_upwards() {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap();
    for path in entries.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("lib.rs")) {
        let module = path.file_stem().unwrap().to_str().unwrap();
        assert!(layer(module).is_some(), "`{module}` has no layer");
        assert_eq!(faults_in(module, &path, 1), Vec::<String>::new());
    }
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    let found = |source| upward_imports("fit", source, 2);
    assert_eq!(found("use crate::region::Region;"), ["region"]);
    assert_eq!(found("use crate::{Matrix, base::{stats, study},\n sample::Task};"), ["sample"]);
    assert_eq!(found("let x = super::super::analyse::select();"), ["analyse"]);
    assert!(found("use super::calibrate; use crate::emulator::Model; // crate::study").is_empty());
    assert_eq!(upward_imports("analyse", "use crate::calibrate::Prior;", 2), ["calibrate"]);
}
