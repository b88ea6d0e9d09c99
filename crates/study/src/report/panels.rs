//! Which runs share a panel. Reports and the papers' figures both go by this.

/// Where something lies on each parameter that splits a figure into panels. `None` where it does
/// not depend on that parameter.
pub type PanelKey<Value> = Vec<Option<Value>>;

/// The panels, in the order in which their keys first occur, each with its items. RVR has no `d`,
/// so it belongs in the panel of every `d`, and needs none of its own.
pub fn panels_of<Value: PartialEq, Item>(
    items: &[(PanelKey<Value>, Item)],
) -> Vec<(&PanelKey<Value>, Vec<&Item>)> {
    let belongs_in = |key: &PanelKey<Value>, panel: &PanelKey<Value>| {
        key.iter().zip(panel).all(|(own, panel)| own.is_none() || own == panel)
    };
    let mut keys: Vec<&PanelKey<Value>> = Vec::new();
    for (key, _) in items {
        if keys.last() != Some(&key) && !keys.contains(&key) {
            keys.push(key);
        }
    }
    let is_needed = |key: &&PanelKey<Value>| {
        !key.contains(&None) || !keys.iter().any(|other| other != key && belongs_in(key, other))
    };
    let items_in = |panel| items.iter().filter(move |(key, _)| belongs_in(key, panel));
    let needed = keys.iter().copied().filter(is_needed);
    needed.map(|panel| (panel, items_in(panel).map(|(_, item)| item).collect())).collect()
}
