//! The API as a TypeScript module.

use std::any::TypeId;
use std::collections::{BTreeMap, HashSet};

use ts_rs::{Config, TS, TypeVisitor};

use super::{AREAS, Event};

pub(super) struct Declarations {
    config: Config,
    visited: HashSet<TypeId>,
    by_name: BTreeMap<String, String>,
}

impl Declarations {
    /// Declares the type, and returns its name in TypeScript.
    pub fn name<T: TS + 'static>(&mut self) -> String {
        self.visit::<T>();
        T::name(&self.config)
    }
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        if !self.visited.insert(TypeId::of::<T>()) {
            return;
        }
        if T::output_path().is_some() {
            let declaration = T::decl(&self.config);
            let namesake = self.by_name.insert(T::ident(&self.config), declaration.clone());
            assert!(
                namesake.is_none_or(|other| other == declaration),
                "two types are called {}",
                T::ident(&self.config)
            );
        }
        T::visit_dependencies(self);
        T::visit_generics(self);
    }
}

/// TypeScript for every type that crosses to the window, and for `Calls`: each call's arguments and result.
pub fn typescript() -> String {
    let config = Config::new().with_large_int("number");
    let mut types = Declarations { config, visited: HashSet::new(), by_name: BTreeMap::new() };
    types.name::<Event>();
    let mut calls = String::new();
    for call in AREAS.iter().copied().flatten() {
        let (args, result) = (call.signature)(&mut types);
        let args: Vec<_> = args.iter().map(|(name, kind)| format!("{name}: {kind}")).collect();
        calls += &format!("  {}: {{ args: {{ {} }}; result: {result} }};\n", call.name, args.join("; "));
    }
    let declarations: String = types.by_name.values().map(|declaration| format!("export {declaration}\n\n")).collect();
    format!("// Generated from the Rust types. Do not edit.\n\n{declarations}export interface Calls {{\n{calls}}}\n")
}
