//! `trace` and `--claims` show the same years as `years.parquet`.

use crate::support::*;

/// The gross, ceded and net amounts on a trace's last line.
fn closing(trace: &str) -> Vec<f64> {
    trace.lines().last().unwrap().split(' ').filter_map(|word| word.replace(',', "").parse().ok()).collect()
}

#[test]
fn a_traced_year_is_that_row_of_the_table() {
    let project = Project::new(&[("s.toml", INSURER)]);
    project.succeeds("run s.toml");
    let [gross, ceded, net] =
        ["gross", "programmes.p.ceded", "programmes.p.net"].map(|name| project.column("out/s/years.parquet", name));
    let ranked = |values: &[f64], rank: usize| {
        let mut years: Vec<usize> = (0..values.len()).collect();
        years.sort_by(|a, b| values[*b].total_cmp(&values[*a]));
        years[rank - 1]
    };
    for (arguments, year) in [
        ("--year 1", 0),
        ("--year 4999", 4998),
        ("--worst", ranked(&gross, 1)),
        ("--return-period 200 --programme p", ranked(&net, 25)),
    ] {
        let trace = project.succeeds(&format!("trace s.toml {arguments}"));
        assert_says(
            &trace,
            &[&format!("Year {} of", year + 1), "p.xl, net of surplus", "after the annual limit of 450"],
        );
        assert_eq!(closing(&trace).len(), 3);
        closing(&trace)
            .into_iter()
            .zip([gross[year], ceded[year], net[year]])
            .for_each(|(got, wanted)| assert_close(got, wanted, 1e-5));
    }
    project.fails("trace s.toml --year 5001", 2, &["from 1 to 5000"]);
}

#[test]
fn the_claims_add_up_to_the_years() {
    let project = Project::new(&[("s.toml", INSURER)]);
    project.succeeds("run s.toml --claims");
    let years = project.column("out/s/claims.parquet", "year");
    for column in ["gross", "programmes.p.treaties.xl.ceded", "programmes.p.treaties.motor.ceded"] {
        let mut sums = vec![0.0; 5_000];
        years
            .iter()
            .zip(project.column("out/s/claims.parquet", column))
            .for_each(|(year, amount)| sums[*year as usize - 1] += amount);
        sums.into_iter()
            .zip(project.column("out/s/years.parquet", column))
            .for_each(|(got, wanted)| assert!((got - wanted).abs() < 1e-9));
    }
}
