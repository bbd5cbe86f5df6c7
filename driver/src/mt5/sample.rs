//! MetaTrader's own files, for the tests.

/// A real file from the reference folder, decoded.
pub(crate) fn sample(name: &str) -> String {
    let folder = std::env::var("CHANDLER_REFERENCE").expect("CHANDLER_REFERENCE names the reference folder");
    chandler_files::read_text(format!("{folder}/mt5/samples/{name}"), 1 << 20).unwrap()
}
