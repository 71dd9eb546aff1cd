//! Holds the UI's TypeScript types to the Rust ones. `UPDATE_TYPES=1 cargo test` rewrites them.

use std::collections::BTreeMap;
use std::path::Path;

use ts_rs::{Config, TS, TypeVisitor};

use super::{Command, Event, Replies};

struct Declarations {
    config: Config,
    by_name: BTreeMap<String, String>,
    seen: std::collections::HashSet<std::any::TypeId>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        if !self.seen.insert(std::any::TypeId::of::<T>()) || T::output_path().is_none() {
            return;
        }
        let declaration = format!(
            "{}export {}\n",
            T::docs().unwrap_or_default(),
            T::decl(&self.config)
        );
        let earlier = self
            .by_name
            .insert(T::ident(&self.config), declaration.clone());
        assert!(
            earlier.is_none_or(|earlier| earlier == declaration),
            "two types are named {}",
            T::ident(&self.config)
        );
        T::visit_dependencies(self);
    }
}

#[test]
fn the_typescript_types_are_current() {
    let config = Config::new().with_large_int("number");
    let mut declarations = Declarations {
        config,
        by_name: BTreeMap::new(),
        seen: Default::default(),
    };
    declarations.visit::<Command>();
    declarations.visit::<Replies>();
    declarations.visit::<Event>();
    let header = "// Generated from the workbench's Rust types by `UPDATE_TYPES=1 cargo test`. Do not edit.\n".to_owned();
    let expected = std::iter::once(header)
        .chain(declarations.by_name.into_values())
        .collect::<Vec<_>>()
        .join("\n");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../ui/src/api/generated/index.ts");
    if std::env::var_os("UPDATE_TYPES").is_some() {
        std::fs::write(&path, &expected).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == expected,
        "run `UPDATE_TYPES=1 cargo test -p tegel-workbench`"
    );
}
