//! The cost of one random number, one claim and one rank.

use std::hint::black_box;

use cedant_math::law::{Gamma, Gpd, Law, Lognormal};
use cedant_math::stats::rank_order;
use cedant_math::stream::{BLOCK, LANES, Stream, Tile};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

fn kernels(criterion: &mut Criterion) {
    let (stream, mut tile) = (Stream::new(1, &["bench"]), Tile::default());
    let years = std::array::from_fn(|lane| lane as u32);
    let fill = |tile: &mut Tile| stream.fill_blocks(black_box(&years), &[0; LANES], LANES, black_box(tile));
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements((LANES * BLOCK) as u64));
    group.bench_function("uniform", |bench| bench.iter(|| fill(&mut tile)));
    let laws = [
        ("pareto", Gpd::pareto(1.5, 1.0).map(Law::from)),
        ("lognormal", Lognormal::new(0.0, 1.0).map(Law::from)),
        ("gamma", Gamma::new(2.0, 1.0).map(Law::from)),
    ];
    for (name, law) in laws {
        let law = law.expect("the parameters are valid");
        let mut draw = || {
            fill(&mut tile);
            law.draw_claims(black_box(tile.0.as_flattened_mut()));
        };
        group.bench_function(name, |bench| bench.iter(&mut draw));
    }
    let mut values = vec![0.0; 65_536];
    stream.fill(0, &mut values);
    group.throughput(Throughput::Elements(values.len() as u64));
    group.bench_function("rank", |bench| bench.iter(|| rank_order(black_box(&values))));
    group.finish();
}

criterion_group!(benches, kernels);
criterion_main!(benches);
