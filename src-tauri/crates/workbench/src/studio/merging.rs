//! Laying an edit over what another process has stored since this studio last looked.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

/// Makes in `stored` the changes that lead from `seen` to `wanted`, and keeps the rest of it. Where
/// the two edits do not add up to a `T`, the later one wins whole.
pub(super) fn merge<T: Serialize + DeserializeOwned>(stored: &mut Value, seen: &T, wanted: &T) {
    carry(stored, &json!(seen), json!(wanted));
    if T::deserialize(&*stored).is_err() {
        *stored = json!(wanted);
    }
}

fn carry(stored: &mut Value, seen: &Value, wanted: Value) {
    match (stored, seen, wanted) {
        (Value::Object(stored), Value::Object(seen), Value::Object(wanted)) => {
            stored.retain(|key, _| wanted.contains_key(key) || !seen.contains_key(key));
            for (key, value) in wanted {
                match (stored.get_mut(&key), seen.get(&key)) {
                    (_, Some(old)) if *old == value => {}
                    (Some(theirs), Some(old)) => carry(theirs, old, value),
                    _ => drop(stored.insert(key, value)),
                }
            }
        }
        (stored, _, wanted) => *stored = wanted,
    }
}

/// `wanted`, without what others have removed from `seen`, and with what they have added.
pub(super) fn merge_list<T: PartialEq>(stored: Vec<T>, seen: &[T], mut wanted: Vec<T>) -> Vec<T> {
    wanted.retain(|item| stored.contains(item) || !seen.contains(item));
    for item in stored {
        if !seen.contains(&item) && !wanted.contains(&item) {
            wanted.push(item);
        }
    }
    wanted
}

#[test]
fn both_edits_are_kept_and_the_later_wins_where_they_meet() {
    let seen = json!({ "a": 1, "gone": 1, "inner": { "b": 1, "c": 1, "d": 1 } });
    let mut stored = json!({ "a": 2, "gone": 1, "new": 2, "inner": { "b": 2, "c": 1, "d": 2 } });
    let wanted = json!({ "a": 1, "inner": { "b": 1, "c": 3, "d": 3 } });
    merge(&mut stored, &seen, &wanted);
    assert_eq!(
        stored,
        json!({ "a": 2, "new": 2, "inner": { "b": 2, "c": 3, "d": 3 } })
    );
    assert_eq!(
        merge_list(vec![2, 3, 4], &[1, 2, 3], vec![1, 2, 5]),
        [2, 5, 4]
    );
}
