//! The example of "Bounds quality" in which the weak order holds and the strong one does not.

use qbound::Word;
use qbound::order::{Comparison, Grid, Order};

use super::case::{Case, Computed};

const SOURCE: &str = "bounds-quality";

fn holds(order: Order) -> Computed<bool> {
    let claim: Comparison<'_> =
        Comparison::new(Grid::new(&[2, 2])?, &[0.4, 0.2, 0.2, 0.2], &[0.5, 0.1, 0.1, 0.3])?;
    let mut workspace: Vec<Word> = vec![0; claim.words(order)];
    Ok(claim.check(order, &mut workspace)?.holds_or_ties())
}

pub fn cases() -> Vec<Case> {
    vec![
        Case::fact(SOURCE, "2 x 2 example, weak order", "holds", || holds(Order::Weak)),
        Case::fact(SOURCE, "2 x 2 example, strong order", "fails", || Ok(!holds(Order::Strong)?)),
    ]
}
