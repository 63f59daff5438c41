//! The cost of one random number, one claim and one rank.

use std::hint::black_box;

use cedant_math::law::{Gamma, Gpd, Law, Lognormal};
use cedant_math::stats::rank_order;
use cedant_math::stream::Stream;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const COUNT: usize = 2048;

fn kernels(criterion: &mut Criterion) {
    let (stream, mut values) = (Stream::new(1, &["bench"]), vec![0.0; COUNT]);
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(COUNT as u64));
    group.bench_function("uniform", |bench| bench.iter(|| stream.fill(0, black_box(&mut values))));
    let laws = [
        ("pareto", Gpd::pareto(1.5, 1.0).map(Law::from)),
        ("lognormal", Lognormal::new(0.0, 1.0).map(Law::from)),
        ("gamma", Gamma::new(2.0, 1.0).map(Law::from)),
    ];
    for (name, law) in laws {
        let law = law.expect("the parameters are valid");
        let mut draw = || {
            stream.fill(0, &mut values);
            law.draw(black_box(&mut values));
        };
        group.bench_function(name, |bench| bench.iter(&mut draw));
    }
    group.bench_function("rank", |bench| bench.iter(|| rank_order(black_box(&values))));
    group.finish();
}

criterion_group!(benches, kernels);
criterion_main!(benches);
