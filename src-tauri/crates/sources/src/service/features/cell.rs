//! A cell of a feature layer's quadtree, and the name of its files.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Cell {
    /// Which of the layer's patches it is in.
    pub patch: usize,
    pub level: u32,
    /// Counted from the west.
    pub x: u32,
    /// Counted from the south.
    pub y: u32,
}

impl Cell {
    pub fn name(self) -> String {
        format!("{}-{}-{}-{}", self.patch, self.level, self.x, self.y)
    }

    pub fn named(name: &str) -> Option<Self> {
        let numbers: Vec<u32> = name
            .split('-')
            .map(|number| number.parse().ok())
            .collect::<Option<_>>()?;
        let [patch, level, x, y] = numbers[..].try_into().ok()?;
        (level < 31 && x.max(y) >> level == 0).then_some(Self {
            patch: patch as usize,
            level,
            x,
            y,
        })
    }

    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|quarter| Self {
            level: self.level + 1,
            x: 2 * self.x + quarter % 2,
            y: 2 * self.y + quarter / 2,
            ..self
        })
    }
}
