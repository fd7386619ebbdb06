# With one scale and plain squares, the optimum is the matrix less its negative eigenvalue.
wanted <- c(1, 3, 1)
problems <- Map(
  function(entry, count) list(gram = count * 1e4 * diag(2), target = count * 1e4 * c(1, entry)),
  wanted,
  c(1, 2, 1)
)

test_that("the joint fit goes on until it has converged", {
  expect_silent(solution <- coregionalise(problems, type_pairs(2), passes = 5, rounds = 200))
  expect_relative(solution, rbind(1, c(2, 2, 2)), 0.01)
})

test_that("a joint fit that has not converged says so, and is still admissible", {
  expect_warning(
    solution <- coregionalise(problems, type_pairs(2), passes = 2, rounds = 2),
    "did not converge in 4 iterations",
    class = "ppkrige_rough_pcf"
  )
  expect_gt(solution[2, 1] * solution[2, 3] - solution[2, 2]^2, -1e-9)
})
