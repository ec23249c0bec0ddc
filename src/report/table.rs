//! Tables, for the terminal and for spreadsheets.

use super::{padded, printable, width};

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Count(usize),
    Percent(f64),
    Blank,
}

pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Count(count) => write!(f, "{count}"),
            Self::Percent(share) => write!(f, "{share:.2}"),
            Self::Blank => Ok(()),
        }
    }
}

impl Table {
    pub fn new(title: impl ToString, header: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self { title: title.to_string(), header: header.iter().map(|name| name.to_string()).collect(), rows }
    }

    /// Text goes to the left of its column, and numbers to the right.
    pub fn aligned(&self) -> String {
        let body = self.rows.iter().map(|row| row.iter().map(|cell| printable(&cell.to_string())).collect());
        let rows: Vec<Vec<String>> = std::iter::once(self.header.clone()).chain(body).collect();
        let columns: Vec<_> = (0..self.header.len())
            .map(|n| {
                (
                    rows.iter().map(|row| width(&row[n])).max().unwrap_or(0),
                    self.rows.iter().any(|row| row[n].is_text()),
                )
            })
            .collect();
        let cell = |(text, &(wide, left)): (&String, &(usize, bool))| {
            if left { padded(text, wide) } else { padded("", wide - width(text)) + text }
        };
        let line = |row: &Vec<String>| {
            row.iter().zip(&columns).map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        format!("{}\n{}", self.title, rows.iter().map(line).collect::<String>())
    }

    /// An apostrophe goes before text that a spreadsheet would run as a formula.
    pub fn csv(&self) -> String {
        let field = |cell: &Cell| match cell {
            Cell::Text(text)
                if text.trim_start().starts_with(['=', '+', '-', '@'])
                    || text.starts_with(['\t', '\r', '\'']) =>
            {
                format!("'{text}")
            }
            other => other.to_string(),
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in std::iter::once(self.header.clone())
            .chain(self.rows.iter().map(|row| row.iter().map(field).collect()))
        {
            writer.write_record(row).expect("the rows are equally long, and go to memory");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
