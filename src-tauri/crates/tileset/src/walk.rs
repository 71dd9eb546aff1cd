//! Walking any tree of owned nodes, however deep, without recursion.

/// `root` and all below it: each node, then its children's trees in order.
pub fn parents_first<T>(root: &T, children: impl Fn(&T) -> &[T]) -> impl Iterator<Item = &T> {
    let mut stack = vec![root];
    std::iter::from_fn(move || {
        let node = stack.pop()?;
        stack.extend(children(node).iter().rev());
        Some(node)
    })
}
