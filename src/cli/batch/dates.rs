//! Dates with the year last, whose day and month only their column can tell apart.

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    DayFirst,
    MonthFirst,
}

/// Of `03/04/2024 10:00`: 3, 4, the year, and the rest.
fn parts(cell: &str) -> Option<(u8, u8, &str, &str)> {
    let (day, rest) = cell.split_at(cell.find([' ', 'T']).unwrap_or(cell.len()));
    let [one, other, year] = day.split(['/', '.', '-']).collect::<Vec<_>>()[..] else { return None };
    let is_year = year.len() == 4 && year.parse::<u16>().is_ok();
    Some((one.parse().ok()?, other.parse().ok()?, year, rest)).filter(|_| is_year)
}

fn order_of(cell: &str) -> Option<Order> {
    match parts(cell)? {
        (13..=31, 1..=12, ..) => Some(Order::DayFirst),
        (1..=12, 13..=31, ..) => Some(Order::MonthFirst),
        _ => None,
    }
}

/// Puts the year first in a column's dates, if some of them show the order and none contradicts it.
pub(super) fn settle_order(rows: &mut [(usize, Vec<String>)], column: usize) {
    let orders: Vec<Order> = rows.iter().filter_map(|(_, cells)| order_of(cells.get(column)?)).collect();
    let Some(&order) = orders.first().filter(|&first| orders.iter().all(|order| order == first)) else { return };
    for cell in rows.iter_mut().filter_map(|(_, cells)| cells.get_mut(column)) {
        let Some((one @ 1..=12, other @ 1..=12, year, rest)) = parts(cell) else { continue };
        let (day, month) = if order == Order::DayFirst { (one, other) } else { (other, one) };
        *cell = format!("{year}-{month:02}-{day:02}{rest}");
    }
}
