//! Actors that take tasks and solve them; P5 on HiGHS.

pub mod p5;
