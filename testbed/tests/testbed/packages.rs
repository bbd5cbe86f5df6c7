//! `cargo package` builds each crate without the folders beside it, which takes too long for a test. This catches
//! the usual reason for it to fail.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

#[test]
fn no_crate_embeds_a_file_from_outside_its_folder() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut embedded = 0;
    for folder in fs::read_dir(workspace).unwrap().map(|entry| entry.unwrap().path()) {
        let sources = WalkDir::new(folder.join("src")).into_iter().flatten();
        for source in sources.filter(|entry| entry.path().extension().is_some_and(|end| end == "rs")) {
            let code = fs::read_to_string(source.path()).unwrap();
            let calls = ["include_str!(", "include_bytes!("].map(|call| code.split(call).skip(1));
            for name in calls.into_iter().flatten().map(|rest| rest.split('"').nth(1).unwrap()) {
                let ups = name.split('/').filter(|&part| part == "..").count();
                assert!(ups <= source.depth(), "{} embeds {name}", source.path().display());
                embedded += 1;
            }
        }
    }
    assert!(embedded > 0, "the sources were not found");
}
