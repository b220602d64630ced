//! Dates and times of day, in their many spellings.

use anyhow::{Context, Result, bail};
use chrono::{Datelike, Month, NaiveDate, Weekday};

use crate::decimal::{Decimal, Mark};
use crate::output::quote;
use crate::traffic::options::DateOrder;
use crate::units::{DAY, SECOND, Time};

const HOUR: Time = 3600 * SECOND;
/// The day of 1 January 1970 in the common era.
const EPOCH_DAY: i32 = 719_163;

/// A date as written. If it is `open`, its month and day may be the other way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Date {
    year: i32,
    month: u32,
    day: u32,
    open: bool,
}

/// A date, a time of day, or both.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    date: Option<Date>,
    /// From midnight, less the zone's offset.
    time: Option<Time>,
}

impl Stamp {
    pub fn parse(text: &str) -> Option<Self> {
        let text: &str = text.trim_matches(['[', ']']);
        let Some(colon) = text.find(':') else {
            return Self::compact(text)
                .or_else(|| Some(Self { date: Some(date(text)?), time: None }));
        };
        // Of a period, `10:00 - 10:05`, the start counts.
        let text: &str = match text.split_once(" - ") {
            Some((start, end)) if start.len() > colon && end.contains(':') => start,
            _ => text,
        };
        let before: &str = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
        let (time, year): (Time, &str) = time_of_day(&text[before.len()..])?;
        let date: Option<Date> = match before.trim_end_matches(['T', 't', ' ', ',', '_', '@']) {
            "" if year.is_empty() => None,
            day if year.is_empty() => Some(date(day)?),
            day => Some(date(&format!("{day} {year}"))?),
        };
        Some(Self { date, time: Some(time) })
    }

    /// Reads `20240131`, `202401311305` and `20240131130500`.
    pub fn compact(text: &str) -> Option<Self> {
        if ![8, 12, 14].contains(&text.len()) || !text.bytes().all(|byte: u8| byte.is_ascii_digit())
        {
            return None;
        }
        let pair = |start: usize| -> &str { text.get(start..start + 2).unwrap_or("00") };
        let date: Date = date(&format!("{}-{}-{}", &text[..4], pair(4), pair(6)))?;
        let time: Time = time_of_day(&format!("{}:{}:{}", pair(8), pair(10), pair(12)))?.0;
        ((1990..2100).contains(&date.year)
            && NaiveDate::from_ymd_opt(date.year, date.month, date.day).is_some())
        .then_some(Self { date: Some(date), time: (text.len() > 8).then_some(time) })
    }

    pub const fn is_date_alone(self) -> bool {
        self.time.is_none()
    }

    pub const fn is_time_alone(self) -> bool {
        self.date.is_none()
    }

    /// The order of day and month, if only one is possible here.
    pub fn implied_order(self) -> Option<DateOrder> {
        match self.date? {
            Date { open: true, day: 13.., .. } => Some(DateOrder::Dmy),
            Date { open: true, month: 13.., .. } => Some(DateOrder::Mdy),
            _ => None,
        }
    }
}

fn date(text: &str) -> Option<Date> {
    const SEPARATORS: [char; 8] = ['-', '/', '.', ',', ' ', '年', '月', '日'];
    let mut named: Option<u32> = None;
    let mut numbers: Vec<&str> = Vec::new();
    for word in text.split(SEPARATORS).filter(|word: &&str| !word.is_empty()) {
        if word.len() <= 4 && word.bytes().all(|byte: u8| byte.is_ascii_digit()) {
            numbers.push(word);
        } else if word.parse::<Weekday>().is_err() {
            let word: &str = if word.eq_ignore_ascii_case("sept") { "sep" } else { word };
            named = Some(word.parse::<Month>().ok()?.number_from_month());
        }
    }
    let (year, month, day, open): (&str, u32, &str, bool) = match (named, numbers.as_slice()) {
        (Some(month), &[year, day]) if year.len() == 4 => (year, month, day, false),
        (Some(month), &[day, year]) => (year, month, day, false),
        (None, &[year, month, day]) if year.len() == 4 => (year, month.parse().ok()?, day, false),
        // Nobody who writes dates with points puts the month first.
        (None, &[day, month, year]) => (year, month.parse().ok()?, day, !text.contains('.')),
        _ => return None,
    };
    let year: i32 = match (year.len(), year.parse::<i32>().ok()?) {
        (4, year) => year,
        (2, year @ 70..) => 1900 + year,
        (2, year) => 2000 + year,
        _ => return None,
    };
    let day: u32 = day.parse().ok()?;
    (day.max(month) <= 31).then_some(Date { year, month, day, open })
}

/// Reads `12:30:05.25 PM +01:00`, and the year that `date` and logs put after it.
fn time_of_day(text: &str) -> Option<(Time, &str)> {
    let end: usize = text
        .find(|letter: char| !matches!(letter, '0'..='9' | ':' | '.' | ','))
        .unwrap_or(text.len());
    let mut fields: std::str::SplitN<'_, char> = text[..end].splitn(3, ':');
    let mut hour: u8 = fields.next()?.parse().ok().filter(|hour: &u8| *hour <= 24)?;
    let minute: u8 = fields.next()?.parse().ok().filter(|minute: &u8| *minute < 60)?;
    let seconds: Time = match fields.next() {
        Some(field) if field.contains(',') => Decimal::parse(field, Mark::Comma)?.times(SECOND)?,
        Some(field) => Decimal::parse(field, Mark::Point)?.times(SECOND)?,
        None => 0,
    };
    let (mut offset, mut year): (Option<Time>, &str) = (None, "");
    for word in text[end..].split_ascii_whitespace() {
        match word.to_ascii_uppercase().as_str() {
            "AM" | "A.M." if hour <= 12 => hour %= 12,
            "PM" | "P.M." if hour <= 12 => hour = hour % 12 + 12,
            _ if word.len() == 4 && word.bytes().all(|byte: u8| byte.is_ascii_digit()) => {
                year = word
            }
            zone => offset = offset.or(Some(zone_offset(zone)?)),
        }
    }
    let time: Time = Time::from(hour) * HOUR + Time::from(minute) * 60 * SECOND + seconds;
    (seconds < 61 * SECOND).then_some((time - offset.unwrap_or(0), year))
}

/// Only differences of times matter, so a named zone needs only its summer hour.
fn zone_offset(zone: &str) -> Option<Time> {
    let signed: &str = zone.strip_prefix("UTC").or(zone.strip_prefix("GMT")).unwrap_or(zone);
    let Some(digits) = signed.strip_prefix(['+', '-']) else {
        let is_name: bool = zone.ends_with('T')
            && (3..=4).contains(&zone.len())
            && zone.bytes().all(|byte: u8| byte.is_ascii_alphabetic());
        let is_summer: bool =
            zone.ends_with("DT") || ["BST", "WEST", "CEST", "EEST"].contains(&zone);
        return (is_name || ["Z", "UTC", "MSK"].contains(&zone)).then_some(if is_summer {
            HOUR
        } else {
            0
        });
    };
    let (hours, minutes): (&str, &str) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let offset: Time = Time::from(hours.parse::<u8>().ok()?) * HOUR
        + Time::from(minutes.parse::<u8>().ok()?) * 60 * SECOND;
    Some(if signed.starts_with('-') { -offset } else { offset })
}

/// Turns the stamps of one column into times, row after row.
#[derive(Clone, Debug)]
pub struct Calendar {
    order: Option<DateOrder>,
    /// While all rows have this one date, the order of its day and month does not matter.
    only_date: Option<Date>,
    previous: Option<Time>,
}

impl Calendar {
    pub const fn new(order: Option<DateOrder>) -> Self {
        Self { order, only_date: None, previous: None }
    }

    pub fn time(&mut self, text: &str) -> Result<Time> {
        let stamp: Stamp =
            Stamp::parse(text).with_context(|| format!("{} is not a date or time", quote(text)))?;
        let of_day: Time = stamp.time.unwrap_or(0);
        let time: Time = match stamp.date {
            Some(date) => self.midnight(date, text)? + of_day,
            // A time of day belongs to the day that puts it nearest to the row before.
            None => {
                of_day + (self.previous.unwrap_or(of_day) - of_day + DAY / 2).div_euclid(DAY) * DAY
            }
        };
        self.previous = Some(time);
        Ok(time)
    }

    fn midnight(&mut self, date: Date, text: &str) -> Result<Time> {
        if date.open && self.order.is_none() && *self.only_date.get_or_insert(date) != date {
            bail!(
                "{} could have the day or the month first; --date-order dmy or --date-order mdy \
                 settles it",
                quote(text)
            );
        }
        let (month, day): (u32, u32) = match self.order {
            Some(DateOrder::Mdy) if date.open => (date.day, date.month),
            _ => (date.month, date.day),
        };
        let date: NaiveDate = NaiveDate::from_ymd_opt(date.year, month, day)
            .with_context(|| format!("there is no date {}; see --date-order", quote(text)))?;
        Ok(Time::from(date.num_days_from_ce() - EPOCH_DAY) * DAY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_moment_agree() {
        for text in [
            "2024-01-31 13:05:00",
            "2024-01-31T13:05:00Z",
            "2024-01-31T14:35:00.000+01:30",
            "2024/01/31 08:05 -0500",
            "31.01.2024 13:05:00,0",
            "1/31/24 1:05 PM",
            "31-Jan-2024 13:05",
            "Jan 31, 2024 13:05:00.000000000 UTC",
            "Wed, 31 Jan 2024 13:05:00 GMT",
            "Wed Jan 31 13:05:00 UTC 2024",
            "2024年1月31日 13:05",
            "202401311305",
            "1/31/2024 1:05:00 PM - 1:10:00 PM",
        ] {
            let order = Stamp::parse(text).expect(text).implied_order();
            assert_eq!(Calendar::new(order).time(text).unwrap(), 1_706_706_300 * SECOND, "{text}");
        }
    }

    #[test]
    fn times_of_day_go_on_past_midnight() {
        let mut calendar = Calendar::new(None);
        let times = ["23:59:59.5", "00:00:01.5", "23:59:58.5"].map(|t| calendar.time(t).unwrap());
        assert_eq!([times[1] - times[0], times[2] - times[0]], [2 * SECOND, -SECOND]);
    }

    #[test]
    fn addresses_are_not_times() {
        for text in ["10.0.0.1", "00:11:22:33:44:55", "fe80::1", "10.0.0.1:80", "25:00", "1.2.3"] {
            assert!(Stamp::parse(text).is_none(), "{text}");
        }
    }
}
