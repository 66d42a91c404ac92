//! What makes a row a payment.

use anyhow::{Result, bail};
use csv::ByteRecord;

use crate::Batch;

const NOT_UTF8: &str = "is not UTF-8; save the file as \"CSV UTF-8\"";

/// Where in a row each field is.
#[derive(Clone, Copy)]
pub struct Columns {
    customer: usize,
    email: usize,
    amount: usize,
    count: usize,
}

impl Columns {
    pub fn find(header: &ByteRecord) -> Result<Self> {
        let Ok(names) = header
            .iter()
            .map(str::from_utf8)
            .collect::<Result<Vec<_>, _>>()
        else {
            bail!("the first row {NOT_UTF8}");
        };
        let find = |wanted: &str| {
            let is_wanted = |name: &&str| name.trim().eq_ignore_ascii_case(wanted);
            match (names.iter().position(is_wanted), &names[..]) {
                (Some(column), _) if names[column + 1..].iter().any(is_wanted) => {
                    bail!("the first row names the column `{wanted}` twice")
                }
                (Some(column), _) => Ok(column),
                (None, []) => bail!("it is empty"),
                (None, [only]) => bail!(
                    "the first row must name the columns, but is the one field {only:?}; \
                     if another character separates the fields, give it with `--separator`"
                ),
                (None, _) => bail!("the first row names no column `{wanted}`, only {names:?}"),
            }
        };
        Ok(Self {
            customer: find("customer")?,
            email: find("email")?,
            amount: find("amount")?,
            count: names.len(),
        })
    }
}

pub struct Payment {
    pub row: u64,
    pub customer: String,
    pub email: String,
    pub cents: i64,
}

pub struct Reject {
    pub row: u64,
    pub reason: String,
    pub record: ByteRecord,
}

/// A batch whose rows are sorted into good and bad.
pub struct Checked {
    pub(crate) first_row: u64,
    pub(crate) payments: Vec<Payment>,
    pub(crate) rejects: Vec<Reject>,
    pub(crate) bytes: u64,
}

/// Sorts the rows of a batch into payments and rejected rows.
pub fn check(batch: Batch) -> Checked {
    let mut payments = Vec::new();
    let mut rejects = Vec::new();
    for (row, record) in (batch.first_row..).zip(batch.records) {
        // Spreadsheets save an empty row as separators alone.
        if record.as_slice().trim_ascii().is_empty() {
            continue;
        }
        match payment(row, &record, batch.columns) {
            Ok(payment) => payments.push(payment),
            Err(reason) => rejects.push(Reject {
                row,
                reason,
                record,
            }),
        }
    }
    Checked {
        first_row: batch.first_row,
        payments,
        rejects,
        bytes: batch.bytes,
    }
}

fn payment(row: u64, record: &ByteRecord, columns: Columns) -> Result<Payment, String> {
    if record.len() != columns.count {
        let found = record.len();
        return Err(format!(
            "the header has {} fields, and this row {found}",
            columns.count
        ));
    }
    let field = |name: &str, column: usize| match str::from_utf8(&record[column]).map(str::trim) {
        Ok("") => Err(format!("the {name} is empty")),
        Ok(text) => Ok(text),
        Err(_) => Err(format!("the {name} {NOT_UTF8}")),
    };

    let customer = field("customer", columns.customer)?;
    let email = field("email", columns.email)?;
    if !email.contains('@') {
        return Err("the email has no @".into());
    }
    let amount = field("amount", columns.amount)?;
    Ok(Payment {
        row,
        customer: customer.to_owned(),
        email: email.to_lowercase(),
        cents: cents(amount).ok_or("the amount is not written like 1234.50 or 1234,50")?,
    })
}

/// Takes a point or a comma before the decimals. With at most two of them neither can be a mark of
/// thousands, so `1,234` and `1.234` are refused and not guessed at.
fn cents(amount: &str) -> Option<i64> {
    let (whole, decimals) = amount.split_once(['.', ',']).unwrap_or((amount, ""));
    let has_digit = amount.bytes().any(|byte| byte.is_ascii_digit());
    if !has_digit || decimals.len() > 2 || !decimals.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    format!("{whole}{decimals:0<2}").parse().ok()
}
