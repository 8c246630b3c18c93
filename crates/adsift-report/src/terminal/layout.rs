//! Laying out text for a terminal. Everything passes through here, so users' text is disarmed once.

use adsift_core::text::printable;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const LINE_WIDTH: usize = 100;
const TABLE_WIDTH: usize = 120;
const LAST_CELL_INDENT: usize = 12;
/// Longer names lose their middle, except in a table's last column.
const CELL_WIDTH: usize = 36;

#[derive(Default)]
pub(super) struct Screen(String);

impl Screen {
    pub(super) fn line(&mut self, text: impl AsRef<str>) {
        self.0.push_str(printable(text.as_ref()).trim_end());
        self.0.push('\n');
    }

    pub(super) fn heading(&mut self, text: impl AsRef<str>) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        self.line(text);
    }

    /// An indented paragraph, whose later lines are indented further.
    pub(super) fn item(&mut self, text: impl AsRef<str>) {
        self.wrapped(text.as_ref(), 2, 4);
    }

    /// A paragraph under an item.
    pub(super) fn detail(&mut self, text: impl AsRef<str>) {
        self.wrapped(text.as_ref(), 4, 4);
    }

    fn wrapped(&mut self, text: &str, first_indent: usize, indent: usize) {
        let mut line = " ".repeat(first_indent);
        for word in printable(text).split_inclusive(' ') {
            if line.width() + word.trim_end().width() > LINE_WIDTH && !line.trim().is_empty() {
                self.line(std::mem::replace(&mut line, " ".repeat(indent)));
            }
            line.push_str(word);
        }
        self.line(line);
    }

    /// Labels with their values in a second column. One without a value is left out.
    pub(super) fn facts(&mut self, facts: &[(&str, String)]) {
        let facts = facts.iter().filter(|(_, value)| !value.is_empty());
        let width = facts.clone().map(|(label, _)| label.width()).max().unwrap_or(0);
        for (label, value) in facts {
            self.line(format!("  {label:width$}  {value}"));
        }
    }

    /// A table. Where it would be too wide, each row's last cell gets a line of its own.
    pub(super) fn table(&mut self, columns: &[Heading<'_>], rows: &[Vec<String>]) {
        let lines = aligned(columns, rows, CELL_WIDTH);
        let (Some((Heading::Text(_), others)), true) =
            (columns.split_last(), lines.iter().any(|line| line.trim_end().width() > TABLE_WIDTH))
        else {
            return lines.into_iter().for_each(|line| self.line(line));
        };
        let lines = aligned(others, rows, CELL_WIDTH);
        self.line(&lines[0]);
        for (line, row) in lines[1..].iter().zip(rows) {
            self.line(line);
            if !row[others.len()].is_empty() {
                self.line(format!("{:LAST_CELL_INDENT$}{}", "", row[others.len()]));
            }
        }
    }

    /// A table in which no cell is shortened or moved.
    pub(super) fn whole_table(&mut self, columns: &[Heading<'_>], rows: &[Vec<String>]) {
        aligned(columns, rows, usize::MAX).into_iter().for_each(|line| self.line(line));
    }

    /// Says how many of `total` items were left out after `shown`.
    pub(super) fn more(&mut self, total: usize, shown: usize, place: &str) {
        if total > shown {
            let rest = adsift_core::text::thousands((total - shown) as u64);
            self.item(format!("and {rest} more {place}"));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn finish(self) -> String {
        self.0
    }
}

/// A column's title. Figures are aligned right.
#[derive(Clone, Copy)]
pub(super) enum Heading<'a> {
    Text(&'a str),
    Figure(&'a str),
}

/// The heading's line, then each row's. A column whose cells are all empty is left out.
fn aligned(columns: &[Heading<'_>], rows: &[Vec<String>], widest: usize) -> Vec<String> {
    let mut lines = vec![String::new(); rows.len() + 1];
    for (place, heading) in columns.iter().enumerate() {
        if rows.iter().all(|row| row[place].is_empty()) {
            continue;
        }
        let (Heading::Text(title) | Heading::Figure(title)) = *heading;
        let is_name = matches!(heading, Heading::Text(_)) && place + 1 < columns.len();
        let max_width = if is_name { widest } else { usize::MAX };
        let texts = std::iter::once(title).chain(rows.iter().map(|row| row[place].as_str()));
        let cells: Vec<_> = texts.map(|text| shortened(&printable(text), max_width)).collect();
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(&cells) {
            let gap = " ".repeat(width - cell.width());
            line.push_str(&match heading {
                Heading::Text(_) => format!("  {cell}{gap}"),
                Heading::Figure(_) => format!("  {gap}{cell}"),
            });
        }
    }
    lines
}

/// Ids often differ only at one end, so both ends are kept.
fn shortened(text: &str, max_width: usize) -> String {
    if text.width() <= max_width {
        return text.to_owned();
    }
    let head = fitting(text.chars(), max_width / 2);
    let tail = fitting(text.chars().rev(), max_width / 2 - 1);
    head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect()
}

fn fitting(chars: impl Iterator<Item = char>, width: usize) -> Vec<char> {
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    chars.take_while(fits).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_align_wide_characters_and_drop_empty_columns() {
        let mut screen = Screen::default();
        let columns = [Heading::Text("Site"), Heading::Text("App"), Heading::Figure("N")];
        let rows = [["広告網", "", "5"], ["a\nb", "", "120"]];
        screen.table(&columns, &rows.map(|row| row.map(String::from).to_vec()));
        assert_eq!(screen.finish(), "  Site      N\n  広告網    5\n  a\\nb    120\n");
    }

    #[test]
    fn a_table_too_wide_moves_its_last_column_down() {
        let mut screen = Screen::default();
        let reasons = "r".repeat(TABLE_WIDTH);
        screen.table(
            &[Heading::Text("Site"), Heading::Text("Why")],
            &[vec!["a".into(), reasons.clone()]],
        );
        assert_eq!(screen.finish(), format!("  Site\n  a\n            {reasons}\n"));
    }

    #[test]
    fn long_names_keep_both_ends() {
        assert_eq!(shortened("com.example.game.x17", 10), "com.e….x17");
    }
}
