-- Published rules against install fraud, each under the name of who published it.
-- Reads the tables installs, clicks, signals, hosting and tor. Makes judged_installs and judged_sites.

CREATE MACRO block_of(ip) AS
    TRY_CAST(split_part(ip, '.', 1) AS INT) * 65536
    + TRY_CAST(split_part(ip, '.', 2) AS INT) * 256
    + TRY_CAST(split_part(ip, '.', 3) AS INT);

CREATE TABLE paid AS
SELECT
    install_id, app_id, publisher, tracker, site, advertising_id, install_time,
    CASE WHEN touch_type = 'click' THEN epoch(install_time) - epoch(touch_time) END AS ctit,
    coalesce(
        -- Branch, AppsFlyer: under ten seconds from the click. OpenMasu: a negative time is a clock's fault.
        (ctit >= 0 AND ctit < 10)
        -- Adjust, Airbridge, Singular: a click after the download began.
        OR (ctit >= 0 AND touch_time > install_begin_time)
        -- Adjust: data centres, Tor, and a bad SDK signature.
        OR is_hosting OR ip IN (FROM tor) OR verification = 'invalid'
        -- AppsFlyer, Branch, MyTracker: emulators and tampered devices.
        OR regexp_matches(manufacturer || ' ' || model, '(?i)sdk_gphone|sdk built for|emulator|genymo|bluestacks')
        OR device_id IN (SELECT device_id FROM signals WHERE emulator OR frida OR cloned_app OR mitm_attack),
        false
    ) AS is_flagged
FROM installs ASOF LEFT JOIN hosting ON coalesce(block_of(ip), 0) >= block
WHERE NOT is_organic;

-- An assist is a click from a device whose install was then credited to another site.
CREATE TABLE site_clicks AS
WITH devices AS (
    SELECT app_id, advertising_id, arg_max(site, (install_time, install_id)) AS winner, max(install_time) AS installed
    FROM paid WHERE advertising_id <> '00000000-0000-0000-0000-000000000000' GROUP BY ALL
)
SELECT
    app_id, publisher, tracker, site,
    count(*) AS clicks,
    count(DISTINCT CASE WHEN site <> winner AND click_time < installed THEN advertising_id END) AS assists
FROM clicks LEFT JOIN devices USING (app_id, advertising_id)
GROUP BY ALL;

CREATE TABLE site_figures AS
SELECT *, installs / clicks AS conversion
FROM (
    SELECT
        app_id, publisher, tracker, site,
        count(*) AS installs,
        -- AppsFlyer takes both shares among the installs of the first 25 hours.
        avg((ctit > 3600)::INT) FILTER (ctit BETWEEN 0 AND 25 * 3600) AS over_1_hour,
        avg((ctit > 5 * 3600)::INT) FILTER (ctit BETWEEN 0 AND 25 * 3600) AS over_5_hours,
        avg(ctit) AS mean_ctit,
        median(ctit) AS median_ctit,
        quantile_cont(ctit, 0.95) AS p95_ctit
    FROM paid GROUP BY ALL
) LEFT JOIN site_clicks USING (app_id, publisher, tracker, site);

CREATE TABLE site_tests AS
SELECT
    app_id, publisher, tracker, site,
    -- AppsFlyer: long times, and a conversion rate of a quarter of the app's, or outside 0.5% to 35%.
    over_1_hour > 0.5 OR over_5_hours > 0.4 AS is_slow,
    conversion <= 0.25 * avg(conversion) OVER app OR conversion < 0.005 AS converts_poorly,
    conversion > 0.35 AS converts_too_well,
    -- AppsFlyer: half as many assists again as the app's average break a tie.
    assists / installs > 1.5 * sum(assists) OVER app / sum(installs) OVER app AS assists_often,
    -- Kochava: 2.5 standard deviations from the mean time of the network's sites.
    abs(mean_ctit - avg(mean_ctit) OVER network) > 2.5 * stddev(mean_ctit) OVER network AS is_outlier,
    coalesce(
        (is_slow AND (converts_poorly OR assists_often))
        -- OpenMasu's rule for flooding.
        OR (clicks >= 1000 AND conversion <= 0.2 * median(conversion) OVER app
            AND median_ctit >= 24 * 3600 AND p95_ctit <= 3 * median_ctit),
        false
    ) AS floods
FROM site_figures
-- AppsFlyer: fewer installs support no conclusion.
WHERE installs >= 30
WINDOW app AS (PARTITION BY app_id), network AS (PARTITION BY app_id, publisher);

-- At a flooding site, the installs after the first hour count as stolen.
CREATE TABLE judged_installs AS
SELECT
    install_id, app_id, publisher, tracker, site,
    is_flagged OR coalesce(floods AND ctit > 3600, false) AS is_accused
FROM paid LEFT JOIN site_tests USING (app_id, publisher, tracker, site);

-- No vendor publishes a share at which to block, so this is adsift's default.
CREATE TABLE judged_sites AS
SELECT
    app_id, publisher, tracker, site,
    CASE
        WHEN floods IS NULL THEN 'too_few'
        WHEN floods OR accused_share >= 0.2 THEN 'block'
        WHEN is_slow OR converts_poorly OR converts_too_well OR is_outlier THEN 'review'
        ELSE 'ok'
    END AS action
FROM (SELECT app_id, publisher, tracker, site, avg(is_accused::INT) AS accused_share FROM judged_installs GROUP BY ALL)
LEFT JOIN site_tests USING (app_id, publisher, tracker, site);
