//! The files that stand beside the data in an archive or a folder.

pub(crate) fn base_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase()
}

/// Notes, KONECT's attribute files, and what desktops and Spark put beside the data.
pub(crate) fn is_side_file(path: &str) -> bool {
    const STARTS: &str = ". readme meta. ent. thumbs.db desktop.ini _success _metadata \
        _common_metadata _committed_ _started_";
    let name = base_name(path);
    let is_table = [".csv", ".tsv", ".parquet"].iter().any(|end| name.contains(end));
    // `citations.txt` and `rel.txt` are data; `CITATIONS.txt` and KONECT's `rel.NAME` are not.
    let is_notice = ["license", "licence", "rel."].iter().any(|start| name.starts_with(start))
        || name.split('.').next() == Some("citation")
        || name.starts_with("citation") && (path.contains("CITATION") || name.ends_with(".bib"));
    path.starts_with("__MACOSX/")
        || STARTS.split(' ').any(|start| name.starts_with(start))
        || is_notice && !is_table && name != "rel.txt"
        || [".md", ".html", ".pdf"].iter().any(|end| name.ends_with(end))
}
