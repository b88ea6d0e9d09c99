//! Sorting items into groups, and into the panels of a figure.

use std::collections::BTreeMap;

/// The items with each key, in the order in which they first occur.
pub fn grouped_by<T, K: Ord + Clone>(
    items: impl IntoIterator<Item = T>,
    key_of: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), BTreeMap::new());
    for item in items {
        let place = *places.entry(key_of(&item)).or_insert_with_key(|key: &K| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// Where something lies on each parameter that splits a figure into panels. `None` where it does
/// not depend on that parameter.
pub(super) type PanelKey<Place> = Vec<Option<Place>>;

/// The panels, in the order in which their keys first occur, each with its items. RVR has no `d`,
/// so it belongs in the panel of every `d`, and needs none of its own.
pub fn panels_of<Place: PartialEq, Item>(
    items: &[(PanelKey<Place>, Item)],
) -> Vec<(&PanelKey<Place>, Vec<&Item>)> {
    let belongs_in = |key: &PanelKey<Place>, panel: &PanelKey<Place>| {
        key.iter().zip(panel).all(|(own, panel)| own.is_none() || own == panel)
    };
    let mut keys: Vec<&PanelKey<Place>> = Vec::new();
    for (key, _) in items {
        if keys.last() != Some(&key) && !keys.contains(&key) {
            keys.push(key);
        }
    }
    let is_needed = |key: &&PanelKey<Place>| {
        !key.contains(&None) || !keys.iter().any(|other| other != key && belongs_in(key, other))
    };
    let items_in = |panel| items.iter().filter(move |(key, _)| belongs_in(key, panel));
    let needed = keys.iter().copied().filter(is_needed);
    needed.map(|panel| (panel, items_in(panel).map(|(_, item)| item).collect())).collect()
}
