//! Tests of the built command and of the library's front door. They are one program, so polars is linked once.

mod capital;
mod coverage;
mod data;
mod dependence;
mod doubts;
mod exact;
mod examples;
mod generated;
mod laws;
mod life;
mod loading;
mod manual;
mod mishaps;
mod optimise;
mod promises;
mod properties;
mod reference;
mod refusals;
mod review;
mod scale;
mod support;
mod trace;
mod treaties;
