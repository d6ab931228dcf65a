//! Solves all six problems for a graph in which the nodes 1 and 2 are to trade centralities:
//! cargo run --example six -- examples/eight.csv
use perron_solve::{Control, Edit, Highs, Request, Wanted, core::Problem};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let control = Control::default().highs(Highs::in_this_program()?);
    let path = std::env::args().nth(1).ok_or("give a graph file")?;
    let graph = perron_files::read_graph(path.as_ref(), &Default::default())?;
    let (a, b) = graph.node("1").zip(graph.node("2")).ok_or("it has no nodes 1 and 2")?;
    let mut request = Request::new(graph.network().clone(), Wanted::Edited(vec![Edit::Swap(a, b)]));
    request.problems = Problem::ALL.into();
    for solution in perron_solve::solve(&request, &control)? {
        let result = solution.result;
        println!("{}: {:.6} ({})", result.problem, result.objective(), result.status);
    }
    Ok(())
}
