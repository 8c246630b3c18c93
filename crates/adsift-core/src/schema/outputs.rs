//! The verdict tables of an output folder.

use super::logs::{INSTALL_DETAIL, INSTALL_IDENTITY};
use super::source::{APP_AND_PUBLISHER, SITE, TRACKER};
use super::table::{Column, Table};
use crate::columns;

pub const JUDGED_INSTALLS: Table = Table {
    name: "installs",
    description: "One row per install, with its verdict.",
    parts: &[
        INSTALL_IDENTITY,
        APP_AND_PUBLISHER,
        TRACKER,
        SITE,
        INSTALL_DETAIL,
        columns! {
            cost_origin: Category = "Where `cost` came from: `log`, `cpi_table` or `daily_totals`.",
            ip_class: Category = "What `ip` is: `code`, `masked`, `special`, `allowed`, `relay`, `tor`, `gateway`, `proxy`, `residential_proxy`, `vpn`, `hosting`, `mobile` or `other`.",
            ip_provider: Category = "The cloud, VPN or network that holds the address.",
            ip_asn: Int = "The address's autonomous system number.",
            ip_country: Category = "The address's country, by the intelligence given.",
            ip_blocklist: Category = "The origin of the blocklist that holds the address: `customer`, `global` or `partner`.",
            events: Int = "In-app events recorded for the install; null without an events log.",
            tti_seconds: Float = "Time to install: seconds from `touch_time` to `install_time`.",
            suspect_score: Int = "The sum of the weights of the device's signals; null without signals.",
            suspect_signals: TextList = "The signals in that score, each as `name=weight`.",
            suspect_history_score: Int = "The device's highest score in the 30 days before, without the signals that other reasons judge.",
            fraud_score: Int = "The sum of the points of the install's reasons.",
            fraud_level: Category = "`not_fraud` at 0, `likely_not_fraud` up to 33, `likely_fraud` up to 66, `fraud` above.",
            reasons: TextList = "The reasons raised, most points first.",
            fraud_type: Category = "`click_spam`, `click_injection`, `device_farm` or `sdk_spoofing`; null below `likely_fraud`.",
            credit_to: Category = "For a stolen install, the publisher of the last valid earlier touch, or `organic`.",
            credit_to_tracker: Category = "The tracker of that touch.",
            credit_to_site: Category = "The site of that touch.",
            event_names: Category = "The first five events of its first day, where a reason rests on its activity.",
            cluster_id: Category = "The ring that the install belongs to, as in `clusters.parquet`.",
            rules: TextList = "The ids of the user's rules that matched.",
            breaches_contract: Flag = "True when one of those rules has the effect `dispute`.",
            disputed: Flag = "True when the run's claims ask for its cost back.",
        },
    ],
};

pub const FINDINGS: Table = Table {
    name: "findings",
    description: "One row per reason raised on an install or a source.",
    parts: &[
        columns! {
            subject: Category = "What the finding is about: `install`, `site`, `tracker`, `publisher`, `campaign`, `ad_group`, `ad` or `keyword`.",
            install_id: Text = "The install; null for a source.",
        },
        APP_AND_PUBLISHER,
        TRACKER,
        SITE,
        columns! {
            segment: Category = "The campaign, ad group, ad or keyword, when that is the subject.",
            reason: Category = "The reason's id.",
            points: Int = "Points added to the install's score. For a source, the points that each install it singles out receives.",
            observed: Float = "The value measured.",
            expected: Float = "The value among comparable honest traffic.",
            threshold: Float = "The value past which the reason is raised.",
            unit: Category = "The unit of those three: `share`, `seconds`, `days`, `count` or `score`.",
            sample_size: Int = "The installs or clicks behind the measurement.",
            q_value: Float = "The false discovery rate at which the test rejects; null where no test was made.",
            evidence: Category = "The finding as a sentence. It holds no address, device id or e-mail address.",
        },
    ],
};

const SOURCE_VERDICT: &[Column] = columns! {
    clicks: Int = "Clicks in the period; null when the source sent no click rows.",
    installs: Int = "Installs credited to the source.",
    conversion_rate: Float = "Installs per click.",
    median_tti_seconds: Float = "The median time to install.",
    not_fraud: Int = "Installs at this level.",
    likely_not_fraud: Int = "Installs at this level.",
    likely_fraud: Int = "Installs at this level.",
    fraud: Int = "Installs at this level.",
    fraud_share: Float = "The share of installs at `likely_fraud` or `fraud`, from 0 to 1.",
    fraud_share_low: Float = "The lower end of that share's Wilson interval.",
    fraud_share_high: Float = "The upper end of that interval.",
    fraud_type: Text = "The commonest type among its fraudulent installs.",
    cost: Float = "The known cost of its installs and paid events; null when none is, or when currencies differ.",
    cost_at_risk: Float = "The part of `cost` spent on fraudulent installs, breaches of contract and the paid events at risk. What the vendor rejected is left out.",
    currency: Text = "The currency of both amounts.",
    installs_without_cost: Int = "Installs whose cost is unknown.",
    scored_installs: Int = "Installs with a Suspect Score.",
    suspect_score_mean: Float = "Their mean Suspect Score.",
    suspect_score_max: Int = "Their highest Suspect Score.",
    reasons: TextList = "The reasons raised on the source or on its fraudulent installs, most installs first.",
    action: Text = "`block`, `review`, `ok` or `too_few`, after any recorded decision.",
    assessed_action: Text = "The action that the evidence alone gives.",
    excluded: Flag = "True when the settings exclude the source from assessment.",
    decision: Text = "`allow` or `block`, where ad-ops recorded one.",
    decision_note: Text = "The note recorded with that decision.",
    fraud_since: Date = "The first UTC day of the stretch in which fraud was found; null if none was.",
    not_checked: TextList = "The reasons that had to skip most of its installs, each as `reason: why`.",
    retention: Float = "Day-1 retention: the share of `retention_installs` with an event 24 to 48 hours after the install.",
    peer_retention: Float = "The same among its peers: other sources' installs that are not fraud, of the same app, country and day.",
    retention_installs: Int = "The installs whose first 48 hours the events log covers.",
    revenue_per_install: Float = "The events' revenue so far, per install that the events log covers; null if the log holds no revenue.",
    peer_revenue_per_install: Float = "The same among its peers.",
    revenue_currency: Text = "The currency of both: the commonest among the app's payments.",
};

const SOURCE_CLAIM: &[Column] = columns! {
    cost_disputed: Float = "The part of `cost_at_risk` that the run's claims ask for.",
    event_cost: Float = "The part of `cost` that is for paid events; null without any.",
    event_cost_at_risk: Float = "The part of `cost_at_risk` that is for paid events.",
    rules: TextList = "The user's rules that matched its installs, most installs first.",
};

pub const SITES: Table = Table {
    name: "sites",
    description: "One row per site, including those with clicks and no installs.",
    parts: &[APP_AND_PUBLISHER, TRACKER, SITE, SOURCE_VERDICT, SOURCE_CLAIM],
};

pub const TRACKERS: Table = Table {
    name: "trackers",
    description: "One row per tracker and app.",
    parts: &[APP_AND_PUBLISHER, TRACKER, SOURCE_VERDICT, SOURCE_CLAIM],
};

pub const PUBLISHERS: Table = Table {
    name: "publishers",
    description: "One row per publisher and app.",
    parts: &[APP_AND_PUBLISHER, SOURCE_VERDICT, SOURCE_CLAIM],
};

pub const PAID_EVENTS: Table = Table {
    name: "paid_events",
    description: "One row per billed event of a paid install.",
    parts: &[
        columns! {
            install_id: Text = "The install that it belongs to.",
            event_time: Time = "When the event happened.",
            event_name: Category = "The event's name.",
            order_id: Text = "The advertiser's own id for the purchase.",
        },
        APP_AND_PUBLISHER,
        TRACKER,
        SITE,
        columns! {
            click_id: Text = "The click credited with the install.",
            install_time: Time = "First launch of the app.",
            per: Category = "`install` when only the install's first such event is billed, or `event`.",
            cost: Float = "What the event cost; null when that is a share of an unknown revenue.",
            currency: Category = "The currency of `cost`.",
            disputed: Flag = "True when the run's claims ask for its cost back.",
            reasons: TextList = "Why its cost is at risk: the event's own reasons, then its install's.",
            is_invalid: Flag = "True when the event has a reason of its own, whatever its install is.",
            evidence: Category = "Those reasons as sentences.",
            credit_to: Category = "For a real event of a stolen install, the publisher that should have had the credit, or `organic`.",
            credit_to_tracker: Category = "The tracker that should have had it.",
            credit_to_site: Category = "The site that should have had it.",
        },
    ],
};

pub const CLUSTERS: Table = Table {
    name: "clusters",
    description: "One row per ring: one operation that sends installs through several sites.",
    parts: &[columns! {
        cluster_id: Text = "The ring's id, as in `installs.parquet`.",
        app_id: Text = "The advertised app.",
        country: Text = "The commonest country of its installs.",
        installs: Int = "Its installs.",
        sites: Int = "The sites that they came through.",
        publishers: Int = "The publishers of those sites.",
        first_install: Time = "Its first install.",
        last_install: Time = "Its last install.",
        shared: TextList = "The kinds of thing that its installs share.",
        subnets: TextList = "The subnets that they share.",
        handsets: TextList = "The handsets that they share.",
        evidence: Text = "The finding as a sentence.",
    }],
};

pub const SEGMENTS: Table = Table {
    name: "segments",
    description: "One row per campaign, ad group, ad and keyword of a publisher and app.",
    parts: &[
        APP_AND_PUBLISHER,
        columns! {
            dimension: Text = "`campaign`, `ad_group`, `ad` or `keyword`.",
            segment: Text = "Its name, as in the input.",
        },
        SOURCE_VERDICT,
    ],
};
