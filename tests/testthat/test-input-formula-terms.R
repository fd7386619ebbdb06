skip_if_not_installed("spatstat.random")

origin <- c(5e5, 5e6)
frame <- owin(origin[1] + c(0, 1000), origin[2] + c(0, 1000))
image_of <- function(f) {
  as.im(function(x, y) f((x - origin[1]) / 1000, (y - origin[2]) / 1000), frame, dimyx = 20)
}
a <- image_of(function(u, v) 2 + sin(4 * u) * v)
b <- image_of(function(u, v) 1 + u * u - v / 2)
X <- withr::with_seed(1, spatstat.random::rpoispp(2e-4 * a * b))
at <- data.frame(x = origin[1] + 1000 * spots$x + 3, y = origin[2] + 1000 * spots$y + 3)
trend_of <- function(formula, data = list(a = a, b = b)) {
  lambda_as_read(formula, data = data, locations = at)
}

test_that("every spelling of a formula gives one answer", {
  spellings <- list(
    list(
      X ~ a * b,
      X ~ b:a + b + a,
      X ~ (a + b)^2,
      X ~ .^2,
      X ~ a + b + I(a * b),
      X ~ scale(a) * b
    ),
    list(X ~ poly(a, 2), X ~ a + I(a^2), X ~ polynom(a, 2), X ~ poly(a, 2, raw = TRUE)),
    list(X ~ I(a > 2), X ~ factor(a > 2) - 1, X ~ cut(a, c(0, 2, 9)), X ~ (a > 2 | a > 9)),
    list(X ~ poly(y, 4), X ~ y + I(y^2) + I(y^3) + I(y^4), X ~ polynom(y, 4)),
    list(X ~ poly(x, y, degree = 3), X ~ polynom(x, y, 3))
  )
  for (same in spellings) {
    for (formula in same[-1]) {
      expect_relative(trend_of(formula), trend_of(same[[1]]), 1e-5, label = deparse1(formula))
    }
  }
})

test_that("a layer gives one answer under any name, at any scale and from any origin", {
  skip_if_not_installed("mgcv")
  withr::local_seed(1)
  shapes <- list(quote(X ~ z + I(z^2) + I(z^3)), quote(X ~ z * b), quote(X ~ s(z, k = 5)))
  right <- lapply(shapes, function(shape) trend_of(eval(shape), list(z = a, b = b)))
  for (name in c("tree cover", "2020", "bio-1", "a:b", "x (m)", "if", "100%", "h\u00f6he")) {
    moved <- 10^runif(1, -3, 3) * (a + 10^runif(1, 0, 4))
    data <- stats::setNames(list(moved, b), c(name, "b"))
    for (i in seq_along(shapes)) {
      formula <- eval(do.call(substitute, list(shapes[[i]], list(z = as.name(name)))))
      expect_relative(trend_of(formula, data), right[[i]], 2e-3, label = deparse1(formula))
    }
  }
})

test_that("coefficients keep their origin unless a term would be lost, which is then said", {
  expect_message(
    local_intensity(X ~ polynom(y, 3), pcf = no_correlation),
    "5,000,500",
    class = "ppkrige_origin"
  )
  slope <- coef(lgcp_fit(X ~ y, pcf = no_correlation))
  expect_relative(exp(slope[[1]] + slope[[2]] * at$y), trend_of(X ~ y), 0.005)
  # Without its lower powers, a polynomial is another model from each origin.
  expect_warning(
    trend_of(X ~ y + I(y^2) + I(y^4)),
    "`I(y^4)`",
    fixed = TRUE,
    class = "ppkrige_aliased"
  )
  expect_warning(trend_of(X ~ a + I(2 * a)), "`I(2 * a)`", fixed = TRUE, class = "ppkrige_aliased")
})

test_that("an offset may be zero, and a term that is not finite is named", {
  people <- image_of(function(u, v) pmax(round(9 * (u - v)), 0))
  cases <- X[people[X] > 0]
  data <- list(people = people)
  rate <- npoints(cases) / integral(people)
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(
      cases ~ offset(log(people)),
      data = data,
      pcf = no_correlation,
      method = method
    )
    values <- predict(fit, locations = at)
    expect_identical(values == 0, people[at] == 0)
    expect_relative(sum(values), rate * sum(people[at]), 1e-3)
  }
  expect_warning(
    trend_of(X ~ offset(log(people)), data),
    "people",
    class = "ppkrige_impossible_points"
  )
  expect_error(trend_of(X ~ log(people), data), "`people` is 0", class = "ppkrige_bad_model")
  expect_error(
    trend_of(X ~ sqrt(a - 2)),
    "`sqrt(a - 2)`",
    fixed = TRUE,
    class = "ppkrige_bad_model"
  )
  expect_error(trend_of(X ~ factor(a > 0)), "all over", class = "ppkrige_bad_model")
})

test_that("each type has its own detection in a formula", {
  typed <- X %mark% factor(rep_len(c("p", "q"), npoints(X)))
  chances <- list(p = a / 4, q = b / 3)
  g <- scaled_pcfs(diag(2), c("p", "q"), no_correlation)
  levels <- lambda_as_read(typed ~ marks, detection = chances, pcf = g, locations = at[1, ])
  right <- as.vector(table(marks(typed))) / vapply(chances, integral, 0)
  expect_relative(unlist(levels), right, 1e-3)
})
