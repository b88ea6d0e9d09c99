//! The parameters of friends that the user has chosen.

use crate::scenario::{Feature, Kind, Parameter, Settings};

fn with_ranking(Settings { scenario, .. }: &Settings) -> Option<&'static str> {
    // Vitis lacks a settled start only when a user's rule chooses whole sets of friends.
    (!scenario.has(Feature::SettledStart)).then_some("this protocol chooses its friends by itself")
}

fn with_file(settings: &Settings) -> Option<&'static str> {
    let file = &settings.files.friends_file;
    file.is_none().then_some("it says how to read --friends-file, which is not given")
}

pub(super) fn declare() -> Vec<Parameter> {
    shared_parameters! {
        "Friends from a file" {
            files.friends_file as "friends_file": Kind::File, with_ranking,
                "Each node's friends, in place of a utility: a node and one of its friends in each row",
                of(Feature::ListedFriends), titled("Friends from a file");
            files.friends_columns as "friends_columns": Kind::Columns(2), with_file,
                "Its columns of the node and the friend, by name or number";
            files.friends_keep as "friends_keep": Kind::Columns(2), with_file,
                "Only its rows with the value B in column A count. B may be `empty`";
        }
    }
}
