//! Builds clingo with a C++ compiler alone.
//!
//! The build script of `clingo-sys` hands its copy of clingo 5.6.2 to the crate `cmake`. That copy is refused by CMake 4,
//! and where CMake installs to `lib64`, the script does not find the result. A wrapper in `.cargo/config.toml` could mend
//! both, but `cargo install --git` does not read that file. It does read the workspace's `[patch]`, which puts this crate
//! in the place of `cmake`.
//!
//! Files are compiled in groups, so that the templates that they share are instantiated once.

use std::fs;
use std::path::{Path, PathBuf};

/// A static library that `clingo-sys` links.
struct Library {
    name: &'static str,
    /// The inner loops of the solver gain from level 3. The grounder only takes longer to compile.
    optimisation: u32,
    /// Each is one translation unit: a folder, and the files in it, or all of them if none is named.
    /// Files stand apart where their private names clash.
    units: &'static [(&'static str, &'static [&'static str])],
}

const LIBRARIES: [Library; 5] = [
    Library {
        name: "gringo",
        optimisation: 2,
        units: &[
            ("libgringo/src", &[]),
            ("libgringo/src/ground", &[]),
            ("libgringo/src/output", &[]),
            ("libgringo/src/input", &["theory", "aggregate", "aggregates", "statement", "program", "programbuilder"]),
            ("libgringo/src/input", &["literals", "literal", "nongroundparser", "groundtermparser"]),
            ("libgringo/gen/src/input", &["groundtermgrammar/grammar", "nongroundgrammar/grammar"]),
        ],
    },
    Library {
        name: "clingo",
        optimisation: 2,
        units: &[
            ("libclingo/src", &["control", "clingocontrol", "scripts", "incmode", "astv2", "astv2_build"]),
            ("libclingo/src", &["astv2_parse", "clingo_app"]),
            ("libclingo/src", &["astv2_str"]),
            ("libclingo/src", &["astv2_unpool"]),
        ],
    },
    Library { name: "clasp", optimisation: 3, units: &[("clasp/src", &[])] },
    Library { name: "potassco", optimisation: 2, units: &[("clasp/libpotassco/src", &[])] },
    Library { name: "reify", optimisation: 2, units: &[("libreify/src", &[])] },
];

const INCLUDED: [&str; 10] = [
    "libclingo",
    "libgringo",
    "libgringo/gen/src",
    "libreify",
    "clasp",
    "clasp/libpotassco",
    "third_party/hopscotch-map/include",
    "third_party/optional/include",
    "third_party/ordered-map/include",
    "third_party/variant/include",
];

/// What clasp's template of `config.h` leaves open, for a solver with threads.
const CLASP_SETTINGS: [(&str, &str); 8] = [
    ("@CLASP_VERSION@", "3.3.9"),
    ("@CLASP_VERSION_MAJOR@", "3"),
    ("@CLASP_VERSION_MINOR@", "3"),
    ("@CLASP_VERSION_PATCH@", "9"),
    ("#cmakedefine01 CLASP_HAS_THREADS", "#define CLASP_HAS_THREADS 1"),
    ("@CLASP_USE_STD_VECTOR@", "0"),
    ("@CLASP_DEFINE_ATOMIC@", "namespace mt { using std::atomic; }"),
    ("@CLASP_ATOMIC_TYPE@", "std::atomic"),
];

/// As much of `cmake::Config` as `clingo-sys` calls.
pub struct Config {
    source: PathBuf,
}

impl Config {
    /// For the sources in a folder, which must be those of clingo 5.6.2.
    pub fn new(source: impl AsRef<Path>) -> Config {
        let source = std::path::absolute(source).expect("a build script has a current folder");
        let header = fs::read_to_string(source.join("libclingo/clingo.h")).unwrap_or_default();
        assert!(header.contains("CLINGO_VERSION \"5.6.2\""), "the workspace patches `cmake` for clingo 5.6.2 alone");
        Config { source }
    }

    /// Changes nothing: Cargo shows what the compiler says if it fails.
    pub fn very_verbose(&mut self, _: bool) -> &mut Config {
        self
    }

    /// Changes nothing: what is built is what `clingo-sys` asks for, static libraries without Python or Lua.
    pub fn define(&mut self, _: &str, _: &str) -> &mut Config {
        self
    }

    /// Builds the libraries, and returns the folder whose `lib` holds them.
    pub fn build(&mut self) -> PathBuf {
        let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo gives a build script its folder"));
        let generated = out.join("generated");
        self.fill_in("clasp/clasp/config.h.in", &CLASP_SETTINGS, &generated.join("clasp/config.h"));
        let no_search_path = [("@CLINGO_CLINGOPATH@", "")];
        self.fill_in("libgringo/src/input/clingopath.hh.in", &no_search_path, &generated.join("input/clingopath.hh"));
        for library in &LIBRARIES {
            let mut build = cc::Build::new();
            for (number, &(folder, files)) in library.units.iter().enumerate() {
                let unit = generated.join(format!("{}{number}.cc", library.name));
                let lines =
                    self.files(folder, files).into_iter().map(|file| format!("#include \"{}\"\n", file.display()));
                write(&unit, &lines.collect::<String>());
                build.file(unit);
            }
            build.cpp(true).std("c++14").opt_level(library.optimisation).debug(false).warnings(false);
            build.include(&generated).includes(INCLUDED.map(|folder| self.source.join(folder)));
            build.define("NDEBUG", None).define("CLINGO_BUILD_LIBRARY", None).define("CLINGO_NO_VISIBILITY", None);
            // 0 picks hopscotch maps, as clingo's own build does.
            build.define("CLINGO_MAP_TYPE", "0");
            // `clingo-sys` tells Cargo what to link.
            build.cargo_metadata(false).out_dir(out.join("lib")).compile(library.name);
        }
        out
    }

    fn fill_in(&self, template: &str, settings: &[(&str, &str)], result: &Path) {
        let text = fs::read_to_string(self.source.join(template)).expect("clingo has the template");
        write(result, &settings.iter().fold(text, |text, (open, value)| text.replace(open, value)));
    }

    /// The named C++ files of a folder, or else all of them.
    fn files(&self, folder: &str, names: &[&str]) -> Vec<PathBuf> {
        let folder = self.source.join(folder);
        if !names.is_empty() {
            return names.iter().map(|name| folder.join(name).with_extension("cc")).collect();
        }
        let paths = fs::read_dir(folder).expect("clingo has the folder").flatten().map(|entry| entry.path());
        let mut all: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|it| it == "cc" || it == "cpp")).collect();
        all.sort();
        all
    }
}

fn write(path: &Path, text: &str) {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text));
    written.unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
}
