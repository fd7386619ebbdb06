for (name in names(reference_cases)) {
  test_that(paste(name, "meets its tolerance, and knows its error"), {
    case <- reference_case(name)
    for (mean in c("estimated", "known")) {
      for (tolerance in c(5e-3, 1e-3)) {
        map <- allow_negative(predict_local_intensity(
          case$X,
          step_lambda,
          case$g,
          hole,
          dimyx = 32,
          mean = mean,
          tolerance = tolerance
        ))
        error <- relative_rms(c(map$v), case$map[[paste0(mean, "_mean")]])
        expect_lt(error, tolerance)
        expect_lt(abs(log(attr(map, "error") / error)), log(3))
      }
    }
  })
}

test_that("the error falls at about order 2, 3 and 4 for the degrees 1, 2 and 3", {
  case <- reference_case("matern-r09")
  for (degree in 1:3) {
    cells <- c(23, 33, 47, 67) * if (degree == 1) 3 else 1
    errors <- vapply(
      cells,
      function(n) {
        map <- allow_negative(predict_local_intensity(
          case$X,
          step_lambda,
          case$g,
          hole,
          dimyx = 32,
          basis = lattice_basis(degree, 1 / n)
        ))
        relative_rms(c(map$v), case$map$estimated_mean)
      },
      0
    )
    order <- -coef(lm(log(errors) ~ log(cells)))[[2]]
    expect_lt(abs(order - (degree + 1)), 0.3)
    expect_lt(errors[4], c(1e-3, 2e-3, 5e-4)[degree])
  }
})

test_that("negative values are kept, counted, and floored on request", {
  case <- reference_case("matern-r05")
  fit <- local_intensity(case$X, step_lambda, case$g, hole)
  share <- as_percentage(mean(allow_negative(predict(fit, dimyx = 32))$v < 0))
  expect_warning(
    predict(fit, dimyx = 32),
    paste0("^", share, ".*positive = TRUE"),
    class = "ppkrige_negative"
  )
  expect_equal(min(predict(fit, dimyx = 32, positive = TRUE)), .Machine$double.xmin)
})
