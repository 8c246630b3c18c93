//! A site that is not to be blocked counts against neither its tracker nor its publisher.

use adsift_core::Action;
use foldhash::{HashMap, HashSet};

use crate::format::decision::{Ruling, SourceNames};
use crate::verdicts::evidence::FraudCount;
use crate::verdicts::review::BlockRules;
use crate::verdicts::sources::{SourceRow, is_named, up_to};

/// Whether the window speaks against the site, and it is allowed, cleared or given the doubt.
pub(crate) fn is_spared(site: &SourceRow) -> bool {
    match site.ruling {
        Some(Ruling::Allow) => site.count.fraud > 0 || site.assessed <= Action::Review,
        Some(Ruling::Block) => false,
        None => site.assessed == Action::Block && site.action != Action::Block,
    }
}

/// Judges each parent of a spared site again, by its other sites alone. Gives the parents whose
/// block rested on a site that a person has allowed.
pub(crate) fn leave_out_spared_sites<'a>(
    tier: usize,
    parents: &mut [SourceRow<'a>],
    sites: &[SourceRow<'a>],
    rules: BlockRules,
) -> Vec<SourceNames<'a>> {
    let (spared, rest): (Vec<_>, Vec<_>) = sites.iter().partition(|site| is_spared(site));
    let allowed = spared.iter().filter(|site| site.ruling.is_some());
    let with_allowed_site: HashSet<_> = allowed.map(|site| up_to(site.names, tier)).collect();
    let mut others: HashMap<SourceNames, Vec<&SourceRow>> =
        spared.iter().map(|site| (up_to(site.names, tier), Vec::new())).collect();
    for site in rest {
        others.entry(up_to(site.names, tier)).and_modify(|others| others.push(site));
    }
    let mut released = Vec::new();
    for parent in parents.iter_mut().filter(|parent| parent.ruling.is_none()) {
        let Some(others) = others.get(&parent.names) else { continue };
        let action = parent.action.max(action_over(others, rules));
        let is_released = parent.action == Action::Block && action != Action::Block;
        if is_released && is_named(parent.names, tier) && with_allowed_site.contains(&parent.names)
        {
            released.push(parent.names);
        }
        parent.action = action;
    }
    released
}

fn action_over(sites: &[&SourceRow], rules: BlockRules) -> Action {
    let sum = |wanted: &dyn Fn(&SourceRow) -> bool| {
        let sites = sites.iter().filter(|site| wanted(site));
        sites.fold(FraudCount::default(), |sum, site| sum + site.count)
    };
    let (all, reviewed) = (sum(&|_| true), sum(&|site| site.action == Action::Review));
    let holds_a_block = sites.iter().any(|site| site.action == Action::Block);
    let action = (rules.action)(all.fraud, all.installs);
    if holds_a_block || 2 * reviewed.installs > all.installs {
        return action.min(Action::Review);
    }
    action
}
