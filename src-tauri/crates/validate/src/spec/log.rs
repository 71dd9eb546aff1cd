//! What the rules find in one file.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
};

use crate::{Code, Fault, Fix, Severity};

/// An issue that does not yet know its file and tile.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) code: Code,
    pub(crate) severity: Severity,
    pub(crate) pointer: String,
    pub(crate) message: String,
    pub(crate) fix: Option<Fix>,
    pub(crate) fault: Option<Fault>,
}

impl Finding {
    pub(crate) fn new(code: Code, pointer: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            code,
            severity: code.severity(),
            pointer: pointer.into(),
            message: message.into(),
            fix: code.fix(),
            fault: None,
        }
    }

    pub(crate) fn severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub(crate) fn fix(self, fix: impl Into<Option<Fix>>) -> Self {
        Self {
            fix: fix.into(),
            ..self
        }
    }

    pub(crate) fn fault(self, fault: Fault) -> Self {
        Self {
            fault: Some(fault),
            ..self
        }
    }
}

/// Passes findings on, and remembers what the file uses.
pub(crate) struct Log<'a> {
    sink: &'a dyn Fn(Finding),
    errors: Cell<usize>,
    /// The 3D Tiles extensions met, which the tileset must declare.
    pub(crate) extensions: RefCell<BTreeSet<String>>,
    /// The formats, 1.1 features and glTF extensions met.
    pub(crate) features: RefCell<BTreeSet<String>>,
    /// The width and height of the image with the longest side.
    pub(crate) largest_image: Cell<(u32, u32)>,
}

impl<'a> Log<'a> {
    pub(crate) fn new(sink: &'a dyn Fn(Finding)) -> Self {
        Self {
            sink,
            errors: Cell::new(0),
            extensions: RefCell::default(),
            features: RefCell::default(),
            largest_image: Cell::default(),
        }
    }

    pub(crate) fn add(&self, finding: Finding) {
        self.errors
            .set(self.errors.get() + usize::from(finding.severity == Severity::Error));
        (self.sink)(finding);
    }

    pub(crate) fn report(&self, code: Code, pointer: &str, message: impl Into<String>) {
        self.add(Finding::new(code, pointer, message));
    }

    pub(crate) fn uses(&self, feature: &str) {
        if !self.features.borrow().contains(feature) {
            self.features.borrow_mut().insert(feature.into());
        }
    }

    pub(crate) fn errors(&self) -> usize {
        self.errors.get()
    }

    /// Whether `check` finds no error. Rules that build on others run only then.
    pub(crate) fn passes(&self, check: impl FnOnce()) -> bool {
        let before = self.errors();
        check();
        self.errors() == before
    }
}
