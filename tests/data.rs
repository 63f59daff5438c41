//! From users' own files to assumptions.

use cedant_tables::{Entry, Sheet};

use crate::coverage::assert_honest;
use crate::support::*;

const CLAIMS: &str =
    "claims = [{ year = 2022, amount = 120 }, { year = 2022, amount = 300 }, { year = 2024, amount = 500 }]";

fn burnt(history: &str, treaties: &str) -> cedant::Results {
    run(&format!(
        "[histories.h]\n{CLAIMS}\n{history}\n[lines.a]\npremium = 2_000\nhistory = 'h'\n[programmes.p.treaties]\n{treaties}"
    ))
}

#[test]
fn burning_costs_by_hand() {
    let (layer, key) =
        ("t = { type = 'excess_of_loss', retention = 100, limit = 900 }", "programmes.p.treaties.t.burning_cost");
    let premiums = "premiums = { 2022 = 1_000, 2023 = 1_000, 2024 = 2_000 }";
    burnt("", layer).assert(key, 1e-12, &[("mean", 620.0 / 3.0)]);
    burnt("first_year = 2021", layer).assert(key, 1e-12, &[("mean", 155.0)]);
    burnt(premiums, layer).assert(key, 1e-12, &[("rate", 0.14), ("weighted_rate", 0.155), ("mean", 280.0)]);
    burnt("exposures = { 2022 = 5, 2023 = 5, 2024 = 10, 2025 = 20 }\nas_of = 2025", layer).assert(
        key,
        1e-12,
        &[("mean", (880.0 + 800.0) / 3.0)],
    );
    burnt("development = ['50%', '80%', '100%']", layer).assert(key, 1e-12, &[("mean", (220.0 + 900.0) / 3.0)]);
    let index = "inflation = { 2022 = 100, 2023 = 150, 2024 = 160, 2025 = 200 }\nas_of = 2025";
    burnt(index, layer).assert(key, 1e-12, &[("mean", (640.0 + 525.0) / 3.0)]);
    burnt(&format!("{index}\n{premiums}\npremium_inflation = 0"), layer).assert(
        key,
        1e-12,
        &[("rate", (0.64 + 0.2625) / 3.0)],
    );

    let priced = layer.replace(
        " }",
        ", placed = 0.5, premium = { principle = 'margin', margin = 0.2, basis = 'burning_cost', payback = 10 } }",
    );
    burnt(premiums, &priced).assert(
        "programmes.p.treaties.t",
        1e-12,
        &[("burning_cost.payback", 25.0), ("premium", 0.5 * 330.0 / 0.8)],
    );
    let inured =
        format!("qs = {{ type = 'quota_share', cession = 0.5 }}\n{}", layer.replace(" }", ", net_of = ['qs'] }"));
    burnt(premiums, &inured).assert(key, 1e-12, &[("rate", (50.0 / 500.0 + 150.0 / 1000.0) / 3.0)]);
    // The loss ratios were 42%, 0 and 25%.
    burnt(premiums, "t = { type = 'stop_loss', retention = '30%', limit = '50%' }").assert(
        key,
        1e-12,
        &[("rate", 0.04)],
    );
}

#[test]
fn every_kind_of_file_gives_the_same_figures() {
    let rows = [("2020-03-04", 1234.5), ("2020-12-31", 80.0), ("2022-01-13", 2000.25)];
    let sheet = Sheet {
        name: "claims".into(),
        headings: vec!["Date".into(), "Amount".into()],
        rows: rows.iter().map(|(date, amount)| vec![Entry::from(*date), Entry::from(*amount)]).collect(),
    };
    let project = Project::new(&[
        ("plain.csv", "date,amount\n2020-03-04,1234.5\n2020-12-31,80\n2022-01-13,2000.25\n"),
        (
            "french.csv",
            "Sinistres\r\n\r\nDATE;AMOUNT;\r\n04/03/2020;1 234,50 €;\r\n31/12/2020;80 €;\r\n13/01/2022;2 000,25 €;\r\nTotal;3 314,75 €;\r\n",
        ),
        ("serial.tsv", "date\tamount\n43894\t1,234.50\n44196\t80\n44574\t2,000.25\n"),
    ]);
    project.write("book.xlsx", cedant_tables::workbook([&sheet]).unwrap());
    let mut sink = std::fs::File::create(project.path("t.parquet")).unwrap();
    let mut file = cedant_tables::ParquetFile::new(&mut sink);
    sheet.write_parquet(&mut file).and_then(|()| file.finish()).unwrap();
    for name in ["plain.csv", "french.csv", "serial.tsv", "book.xlsx", "t.parquet"] {
        project.write("s.toml", format!("histories.h.table = '{name}'"));
        project.results("s.toml").assert("histories.h", 0.0, &[("count", 3.0), ("years", 3.0), ("total", 3314.75)]);
    }
}

#[test]
fn a_doubtful_date_is_an_error_only_where_it_matters() {
    let scenario = "histories.h.table = 'c.csv'\nlines.a.history = 'h'\n[programmes.p.treaties.t]\ntype = 'excess_of_loss'\nretention = 1\nlimit = 9\nreinstatements = 1\nreinstatement_rate = 1";
    let project = Project::new(&[
        ("c.csv", "date,amount\n03/04/2020,5\n"),
        ("s.toml", scenario),
        ("bad.csv", "date,amount\n2020-01-01,5\n2020-01-02,five\n"),
    ]);
    project.succeeds("check s.toml");
    project.fails("check s.toml --set programmes.p.treaties.t.pro_rata_time=true", 2, &["03/04/2020", "date_format"]);
    project.succeeds("check s.toml --set programmes.p.treaties.t.pro_rata_time=true --set histories.h.table={path='c.csv',date_format='dmy'}");
    project.fails("check s.toml --set histories.h.table=bad.csv", 2, &["bad.csv", "row 3", "column `amount`", "five"]);
}

#[test]
fn a_fit_becomes_a_source_and_prints_toml_that_gives_the_same() {
    // Each year has 150 claims of 0.5, and 50 from a Pareto with an alpha of 3 above 1.
    let claim = |rank: u32| if rank < 500 { libm::pow((f64::from(rank) + 0.5) / 500.0, -1.0 / 3.0) } else { 0.5 };
    let rows: String = (0..2000).map(|rank| format!("{},{}\n", 2010 + rank % 10, claim(rank))).collect();
    let scenario = "histories.h.table = 'c.csv'\nfits.f = { history = 'h', threshold = 1, use = 'poisson' }\nlines.large.losses.x.fit = 'f'\nlines.small.losses.x.attritional = 'f'";
    let project = Project::new(&[("c.csv", &format!("year,amount\n{rows}")), ("s.toml", scenario)]);
    let results = project.results("s.toml");
    results.assert(
        "fits.f",
        2e-3,
        &[("count", 500.0), ("pareto.alpha", 3.0), ("pareto.chosen", 1.0), ("poisson.mean", 50.0)],
    );
    assert_close(results.error("fits.f.pareto.alpha"), 3.0 / 500f64.sqrt(), 2e-3);
    results.assert_warns(&["`negative_binomial` is left out"]);
    let alpha = results.value("fits.f.pareto.alpha");
    results.assert_covers("lines.large.gross.mean", 50.0 * alpha / (alpha - 1.0));
    results.assert_covers("lines.small.gross.mean", 75.0);
    results.assert_covers("lines.small.gross.sd", 0.5 * 150f64.sqrt());
    run(&project.succeeds("fit c.csv --threshold 1 --frequency poisson"))
        .assert_covers("gross.mean", 50.0 * alpha / (alpha - 1.0));
}

#[test]
fn event_tables_have_their_moments_and_refuse_what_cannot_be() {
    let header = "EVENTID,PERSPCODE,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n";
    let scenario = "lines.a = {}\nperils.s.elt = 'e.csv'\nprogrammes.p.treaties.t = { type = 'excess_of_loss', per = 'event', retention = 50, limit = 'unlimited' }";
    // The first event is uniform on 0 to 100.
    let rows = format!("1,GR,2,50,20,{},100\n2,GR,0.5,80,0,0,100\n", 100.0 / 12f64.sqrt() - 20.0);
    let project = Project::new(&[("s.toml", scenario), ("e.csv", &format!("{header}{rows}"))]);
    let results = project.results("s.toml");
    results.assert_covers("gross.mean", 140.0);
    results.assert_covers("gross.sd", (2e4f64 / 3.0 + 3200.0).sqrt());
    results.assert("programmes.p.treaties.t", 1e-9, &[("exact.mean", 25.0 + 15.0)]);
    project.write("e.csv", format!("{header}{rows}1,GU,2,60,0,0,100\n"));
    project.fails("check s.toml", 2, &["PERSPCODE", "select"]);
    project.succeeds("check s.toml --set perils.s.elt={path='e.csv',select={PERSPCODE='GR'}}");
    project.write("e.csv", format!("{header}417,GR,2,50,40,20,100\n"));
    project.fails("check s.toml", 2, &["`417`", "no beta"]);
}

#[test]
fn a_year_table_is_replayed_and_replaying_adds_no_precision() {
    let rows: String = (1..=500).map(|year| format!("{},{year},{year}\n", 2 * year)).collect();
    let scenario = "simulation = { years = 1_000, return_periods = [10] }\nlines.a = {}\nperils.s = { yelt = 'y.csv', years = 1_000 }";
    let project = Project::new(&[("s.toml", scenario), ("y.csv", &format!("YearID,EventID,GrossLoss\n{rows}"))]);
    let with = |set: &str| cedant::Scenario::load(project.path("s.toml")).unwrap().set(set).unwrap().run().unwrap();
    let (once, often) = (with("simulation.years=1000"), with("simulation.years=50000"));
    for key in ["gross.mean", "gross.var_10", "gross.tvar_10", "perils.s.oep_10"] {
        assert_close(often.value(key), once.value(key), 1e-12);
        assert_close(often.error(key), once.error(key), 0.05);
    }
    once.assert("gross", 1e-12, &[("mean", 125.25), ("var_10", 401.0)]);
    with("simulation.years=1500").assert_warns(&["equally often", "2000"]);
    project.write("s.toml", scenario.replace(", years = 1_000 }", " }"));
    project.fails("check s.toml", 2, &["how many years"]);

    project.write("y.csv", "Period,PeriodWeight,EventId,Year,SummaryId,SampleId,Loss\n1,0.25,7,1,1,-1,99\n1,0.25,7,1,1,1,10\n3,0.25,8,1,1,2,30\n");
    project.results("s.toml").assert("gross", 1e-12, &[("mean", 5.0)]);
}

#[test]
fn errors_of_a_replayed_table_beside_other_losses_are_those_of_each_part() {
    let rows: Vec<String> = (1..=256).map(|year| format!("{{ year = {year}, loss = {} }}", 10 * (year % 2))).collect();
    let text = format!(
        "simulation.years = 16_384\nlines.a.losses.b.aggregate = {{ dist = 'normal', mean = 400, sd = 40 }}\nperils.s = {{ years = 256, yelt = [{}] }}",
        rows.join(",")
    );
    assert_close(run(&text).error("gross.mean"), (1600.0f64 / 16_384.0 + 25.0 / 256.0).sqrt(), 0.2);
    assert_honest(&text.replace("256, yelt", "16_384, yelt"), &[("gross.sd", (1600.0f64 + 100.0 / 128.0).sqrt())]);
}

#[test]
fn triangles_read_alike_in_every_shape_and_give_a_line_its_pattern() {
    let project = Project::new(&[
        (
            "long.csv",
            "origin,development,cumulative\n2021,1,100\n2021,2,200\n2021,3,250\n2022,1,120\n2022,2,240\n2023,1,90\n",
        ),
        (
            "steps.csv",
            "Accident year;Lag;Incremental\n2023;2023;90\n2021;2021;100\n2021;2022;100\n2021;2023;50\n2022;2022;120\n2022;2023;120\n",
        ),
        ("wide.csv", ",12,24,36\n2021,100,200,250\n2022,120,240,\n2023,90,,\n"),
        ("gap.csv", "origin,1,2,3\n2021,100,,250\n2022,120,240,\n2023,90,,\n"),
    ]);
    let scenario = |name: &str| {
        format!(
            "company.curve = '21%'\nreserves.r.triangle = '{name}'\nlines.a = {{ payment_pattern = 'r', losses.b.claims = [500] }}\nprogrammes.p.treaties.t = {{ type = 'excess_of_loss', retention = 100, limit = 900, index_clause.inflation = 0.21 }}"
        )
    };
    for name in ["long.csv", "steps.csv", "wide.csv"] {
        project.write("s.toml", scenario(name));
        let results = project.results("s.toml");
        results.assert(
            "reserves.r",
            1e-12,
            &[("reserve", 195.0), ("factor_1", 2.0), ("paid_2", 0.8), ("best_estimate", 150.0 / 1.1 + 45.0 / 1.331)],
        );
        results.assert("programmes.p", 1e-12, &[("net.mean", 100.0 / (0.4 / 1.1 + 0.4 / 1.331 + 0.2 / 1.610_51))]);
    }
    project.write("s.toml", scenario("gap.csv"));
    project.fails("check s.toml", 2, &["origin 2021 has a gap"]);
}

#[test]
fn claims_whose_event_is_marked_missing_are_separate_events() {
    let scenario = "histories.h.table = 'c.csv'\nlines.f = { premium = 100, history = 'h' }
        programmes.p.treaties.x = { type = 'excess_of_loss', per = 'occurrence', retention = 15, limit = 100 }";
    let project = Project::new(&[("a.toml", scenario), ("c.csv", "year,amount,event\n2020,10,NA\n2020,20,NA\n")]);
    assert_eq!(project.results("a.toml").figure("programmes.p.treaties.x.burning_cost.mean").unwrap().value, 5.0);
}

#[test]
fn past_years_are_weighed_by_their_own_volume() {
    let text = "simulation = { years = 10, return_periods = [] }
        histories.a = { claims = [{ year = 2023, amount = 750 }, { year = 2024, amount = 200 }], premiums = { 2023 = 500, 2024 = 500 } }
        histories.b.claims = [{ year = 2023, amount = 0 }, { year = 2024, amount = 0 }]
        histories.c = { claims = [{ year = 2024, amount = 200 }], as_of = 2025, exposures = { 2024 = 1, 2025 = 2 } }
        lines = { a = { premium = 1_000, history = 'a' }, b = { premium = 250, history = 'b' }, c = { premium = 1_000, history = 'c' } }
        [programmes]
        mixed.treaties.t = { type = 'excess_of_loss', covers = ['a', 'b'], retention = 150, limit = 900 }
        stated.treaties.t = { type = 'excess_of_loss', covers = ['c'], retention = 100, limit = 900, subject_premium = 7 }
        ratios.treaties.t = { type = 'multiline', sections.a.share = 1, aggregate_deductible = '100%' }
        loaded.treaties.t = { type = 'stop_loss', covers = ['a'], retention = '100%', limit = '100%', premium = { principle = 'swiss_re', volatility = 0.2, profit = 0, basis = 'burning_cost' } }";
    let wanted = [
        ("mixed.treaties.t.burning_cost.mean", 325.0 * 1250.0 / 750.0),
        ("stated.treaties.t.burning_cost.mean", 200.0),
        ("ratios.treaties.t.burning_cost.mean", 250.0),
        ("loaded.treaties.t.premium", 250.0 * (1.0 + 0.2 * 2.0 * 0.5f64.sqrt() / 1.5)),
    ];
    run(text).assert("programmes", 1e-12, &wanted);
}

#[test]
fn leaving_out_the_latest_year_makes_no_other_younger() {
    let text = "histories.h = { claims = [{ year = 2021, amount = 100 }, { year = 2022, amount = 50 }], development = [0.5, 1], last_year = 2021 }";
    let results = run(text);
    assert_eq!(results.value("histories.h.total"), 100.0);
    results.assert_warns(&["its first share is for 2022"]);
    let budgeted = "histories.h = { claims = [{ year = 2021, amount = 100 }], premiums = { 2021 = 9, 2022 = 9 }, development = [0.5, 1], last_year = 2021 }";
    assert_eq!(run(budgeted).value("histories.h.total"), 200.0);
}

#[test]
fn the_least_year_overflows_nothing() {
    let text = "histories.h = { claims = [{ year = 2021, amount = 1 }], exposures = { 2021 = 1, 2022 = 1 }, as_of = -2147483648 }";
    let refusal = Project::new(&[("s.toml", text)]).cedant("check s.toml");
    assert_eq!(refusal.code, 2);
    assert_says(&refusal.err, &["-2147483648"]);
    assert!(!refusal.err.contains("counts only"), "{}", refusal.err);
}

#[test]
fn a_named_column_goes_before_one_that_is_recognised() {
    let project = Project::new(&[
        ("m.csv", "age,lx,female\n40,100,0.001\n41,90,0.002\n"),
        ("e.csv", "rate,mean,STDDEVI,total,exposure\n1,100,0,50,900\n"),
        ("t.csv", "origin,dev,cumulative,paid\n1,1,1,10\n1,2,1,5\n2,1,1,20\n"),
        (
            "s.toml",
            "mortality.m = { table = 'm.csv', columns.death_rate = 'female' }
            life.c = { product = 'term', age = 40, term = 1, sum_assured = 1_000, mortality = 'm' }
            reserves.t = { triangle = 't.csv', columns.incremental = 'paid' }
            lines.a = {}
            perils.p = { elt = 'e.csv', columns.sd = 'total' }",
        ),
    ]);
    let results = project.results("s.toml");
    assert_close(results.value("life.c.premium"), 1.0, 1e-9);
    assert_close(results.value("reserves.t.reserve"), 10.0, 1e-12);
    results.assert_covers("gross.sd", libm::hypot(100.0, 50.0));
}

#[test]
fn a_year_table_claims_no_more_than_its_years_can_tell() {
    let table = |rows: &str| {
        format!(
            "simulation = {{ years = 1_000, return_periods = [2, 100] }}\nlines.a = {{}}\nperils.p = {{ years = 4, yelt = [{rows}] }}"
        )
    };
    let worst = run(&table("{ year = 1, loss = 9 }, { year = 2, loss = 5 }")).figure("gross.tvar_100").unwrap();
    assert_eq!((worst.value, worst.error), (9.0, None));
    assert_refused(
        &table("{ year = 1, loss = 9, weight = 0.7 }, { year = 2, loss = 5, weight = 0.1 }"),
        &["unequal weights"],
    );
}

#[test]
fn a_fit_that_rules_out_a_past_claim_is_left_out() {
    let claims: String =
        [100, 105, 110, 112, 115, 118, 120, 200].map(|amount| format!("{{ amount = {amount} }},")).concat();
    let results = run(&format!(
        "histories.h.claims = [{claims}]\nfits.f = {{ history = 'h', threshold = 50, method = 'pwm', severity = ['gpd'] }}"
    ));
    results.assert_warns(&["ends below the largest claim"]);
    results.assert("fits.f", 1e-12, &[("mean_excess", 72.5)]);
}

#[test]
fn counts_near_a_poisson_have_its_errors() {
    // Ten years of 200 claims, give or take 14.3, where a Poisson would give or take 14.1.
    let counts = [185, 215, 185, 215, 186, 214, 186, 214, 186, 214];
    let rows: String =
        counts.iter().zip(2010..).map(|(count, year)| format!("{year},{year}\n").repeat(*count)).collect();
    let text = "histories.h.table = 'h.csv'\nfits.f = { history = 'h', severity = ['pareto'], frequency = ['negative_binomial'] }";
    let results = Project::new(&[("h.csv", &format!("year,amount\n{rows}")), ("s.toml", text)]).results("s.toml");
    assert_close(results.error("fits.f.negative_binomial.mean"), (207.6f64 / 10.0).sqrt(), 0.01);
    assert_close(results.error("fits.f.negative_binomial.variance"), 207.6 * 0.2f64.sqrt(), 0.01);
}
