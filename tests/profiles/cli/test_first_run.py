import railglide
from railglide.cli.first_run import solve_one_cell
from railglide.compiled import has_compiled, kernel
from railglide.solvers.pmp.price import solve


def test_the_second_core_compiles_the_solver_that_a_plan_calls():
    line, train = railglide.load_line("example:branch"), railglide.load_train("example:branch")
    railglide.plan(line, train, to_stop=1, supplement=0.1)
    needed = list(solve.signatures)
    solve_one_cell(train)
    assert solve.signatures == needed
    assert has_compiled(solve)


def test_a_kernel_that_was_never_called_has_not_compiled():
    assert not has_compiled(kernel(lambda: 1))
