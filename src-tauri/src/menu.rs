//! The native menu bar, made from the page's list of commands.

use parking_lot::Mutex;
use serde::Deserialize;
use tauri::menu::{
    CheckMenuItem, Menu, MenuEvent, MenuItem, MenuItemKind, PredefinedMenuItem, Submenu,
    SubmenuBuilder,
};
use tauri::{AppHandle, Manager, State, Wry};

use crate::page::{Page, ShellEvent};

#[derive(Deserialize)]
#[serde(untagged)]
pub(crate) enum Entry {
    Submenu { label: String, items: Vec<Entry> },
    Command(Command),
    Separator,
}

#[derive(Deserialize)]
pub(crate) struct Command {
    id: String,
    label: String,
    shortcut: Option<String>,
    enabled: Option<bool>,
    checked: Option<bool>,
}

/// The entries on show, and the native items made of them.
#[derive(Default)]
pub(crate) struct MenuBar(Mutex<(Vec<Entry>, Vec<MenuItemKind<Wry>>)>);

/// Replacing the bar closes an open menu and makes the page jump, so where only labels, ticks and
/// availability differ, the items are changed in place.
#[tauri::command]
pub(crate) fn set_menu(
    app: AppHandle,
    bar: State<MenuBar>,
    menus: Vec<Entry>,
) -> tauri::Result<()> {
    let (shown, items) = &mut *bar.0.lock();
    if same_structure(shown, &menus) {
        update(items, &menus)?;
    } else {
        *items = (menus.iter().map(|entry| build(&app, entry))).collect::<Result<_, _>>()?;
        let menu = Menu::new(&app)?;
        if cfg!(target_os = "macos") {
            // The first menu there is the application's, and text fields need these items' keys.
            let own = SubmenuBuilder::new(&app, "Tegel").about(None).separator();
            let own = own.cut().copy().paste().select_all().separator();
            menu.append(&own.hide().build()?)?;
        }
        items.iter().try_for_each(|item| menu.append(item))?;
        app.set_menu(menu)?;
    }
    *shown = menus;
    Ok(())
}

pub(crate) fn on_choice(app: &AppHandle, choice: MenuEvent) {
    match choice.id.0 {
        id if id == "quit" => crate::quit::request(app),
        id => app.state::<Page>().tell(ShellEvent::Menu { id }),
    }
}

fn same_structure(old: &[Entry], new: &[Entry]) -> bool {
    let same = |pair| match pair {
        (&Entry::Separator, &Entry::Separator) => true,
        (Entry::Submenu { items: a, .. }, Entry::Submenu { items: b, .. }) => same_structure(a, b),
        (Entry::Command(a), Entry::Command(b)) => {
            a.id == b.id && a.shortcut == b.shortcut && a.checked.is_some() == b.checked.is_some()
        }
        _ => false,
    };
    old.len() == new.len() && old.iter().zip(new).all(same)
}

/// A label as it is meant: a lone `&` would mark a mnemonic, and labels hold users' file names.
fn literal(label: &str) -> String {
    label.replace('&', "&&")
}

fn build(app: &AppHandle, entry: &Entry) -> tauri::Result<MenuItemKind<Wry>> {
    Ok(match entry {
        Entry::Separator => MenuItemKind::Predefined(PredefinedMenuItem::separator(app)?),
        Entry::Submenu { label, items } => {
            let submenu = Submenu::new(app, literal(label), true)?;
            for item in items {
                submenu.append(&build(app, item)?)?;
            }
            MenuItemKind::Submenu(submenu)
        }
        Entry::Command(command) => {
            let (id, label) = (&command.id, literal(&command.label));
            let (enabled, keys) = (command.enabled != Some(false), command.shortcut.as_ref());
            match command.checked {
                Some(checked) => MenuItemKind::Check(CheckMenuItem::with_id(
                    app, id, label, enabled, checked, keys,
                )?),
                None => MenuItemKind::MenuItem(MenuItem::with_id(app, id, label, enabled, keys)?),
            }
        }
    })
}

fn update(natives: &[MenuItemKind<Wry>], entries: &[Entry]) -> tauri::Result<()> {
    for pair in natives.iter().zip(entries) {
        match pair {
            (MenuItemKind::Submenu(native), Entry::Submenu { label, items }) => {
                native.set_text(literal(label))?;
                update(&native.items()?, items)?;
            }
            (MenuItemKind::MenuItem(native), Entry::Command(command)) => {
                native.set_text(literal(&command.label))?;
                native.set_enabled(command.enabled != Some(false))?;
            }
            (MenuItemKind::Check(native), Entry::Command(command)) => {
                native.set_text(literal(&command.label))?;
                native.set_enabled(command.enabled != Some(false))?;
                native.set_checked(command.checked == Some(true))?;
            }
            _ => {}
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn only_a_change_of_structure_rebuilds_the_bar() {
        let bar = |item: Value| -> Vec<Entry> {
            serde_json::from_value(json!([{ "label": "View", "items": [null, item] }])).unwrap()
        };
        let old = bar(json!({ "id": "wire", "label": "Wireframe", "checked": false }));
        let ticked = bar(json!({ "id": "wire", "label": "Wires", "checked": true }));
        let other = bar(json!({ "id": "grid", "label": "Wireframe", "checked": false }));
        assert!(same_structure(&old, &ticked));
        assert!(!same_structure(&old, &other));
        assert!(!same_structure(&old, &bar(Value::Null)));
    }
}
