//! Puts together all that is known of one queue, a rule at a time.

use crate::network::bounds::jackson_name;
use crate::network::measures::Method;
use crate::network::model::Network;
use crate::network::rules::{Facts, Knowledge, Rule};
use crate::network::survey::{Outline, Survey};
use crate::network::table::{Fields, Row};
use crate::queue::{Law, Queue};
use crate::work::Budget;

/// A resumable run of the rules.
#[derive(Clone, Copy, Debug)]
pub(super) enum Assessment {
    /// Only without a table does this look at the routes.
    Surveying(Survey),
    Applying {
        outline: Outline,
        known: Knowledge,
        next_rule: usize,
    },
}

/// What an [`Assessment`] works from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence<'a> {
    pub(super) network: Network<'a>,
    /// Empty when the table is not filled.
    pub(super) rows: &'a [Row],
}

impl Assessment {
    pub(super) const NEW: Self = Self::Surveying(Survey::NEW);

    /// Works while the budget lasts.
    pub(super) fn step(
        &mut self,
        evidence: Evidence<'_>,
        index: usize,
        wants_length: bool,
        budget: &mut Budget,
    ) -> Option<()> {
        let queue: &Queue = evidence.network.queues().get(index)?;
        let row: Option<&Row> = evidence.rows.get(index);
        while !budget.is_spent() {
            match self {
                Self::Surveying(survey) => {
                    let outline: Outline = match row {
                        Some(row) => row.outline(),
                        None if survey.step(evidence.network, index, budget)? => {
                            survey.outline(queue)
                        }
                        None => continue,
                    };
                    budget.spend(Survey::OUTLINE_COST);
                    *self = Self::Applying { outline, known: Knowledge::new(queue), next_rule: 0 };
                }
                Self::Applying { outline, known, next_rule } => {
                    let Some(&rule) = Rule::ALL.get(*next_rule) else { break };
                    let jackson: Method = jackson_name(evidence.rows);
                    known.apply(
                        rule,
                        &Facts { queue, outline: *outline, row, jackson, wants_length },
                    );
                    budget.spend(2 * Law::cost(queue.buffer()));
                    *next_rule += 1;
                }
            }
        }
        Some(())
    }

    /// The result, once every rule is applied.
    pub(super) const fn result(&self) -> Option<(&Knowledge, &Outline)> {
        match self {
            Self::Applying { outline, known, next_rule } if *next_rule == Rule::ALL.len() => {
                Some((known, outline))
            }
            _ => None,
        }
    }
}
