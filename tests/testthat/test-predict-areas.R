skip_if_not_installed("spatstat.random")

case <- areas_case()
counts <- area_counts(case$windows, case$table$count)

test_that("an area that was counted has its count, and regions that cut areas add up", {
  halves <- list(owin(c(0, 0.43), c(0, 1)), owin(c(0.43, 1), c(0, 1)))
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(counts, method = method, tolerance = 0.02)
    own <- predict_count(fit, case$windows)
    for (column in c("observed", "total", "lower", "upper")) {
      expect_identical(own[[column]], as.double(case$table$count))
    }
    expect_true(all(own$se == 0))
    both <- predict_count(fit, union.owin(case$windows[[1]], case$windows[[2]]))
    expect_identical(both$total, as.double(sum(case$table$count[1:2])))
    expect_relative(
      sum(predict_count(fit, halves)$total),
      predict_count(fit, square(1))$total,
      0.001
    )
  }
})

test_that("with no field, a part of an area has a binomial count", {
  third <- owin(c(0, 0.05), c(0, 0.2))
  part <- predict_count(lgcp_fit(counts, pcf = no_correlation), third, threshold = 4)
  expect_relative(part[c("total", "se")], data.frame(total = 13 / 3, se = sqrt(13 * 2 / 9)), 1e-4)
  expect_relative(part$exceedance, pbinom(4, 13, 1 / 3, lower.tail = FALSE), 0.15)
  expect_lte(predict_count(lgcp_fit(counts, pcf = case$g), owin(c(0, 0.145), c(0, 0.2)))$upper, 13)
})

test_that("a region that cuts areas has the moments of the draws", {
  fit <- lgcp_fit(counts, pcf = case$g)
  region <- owin(c(0.05, 0.4), c(0, 0.2))
  maps <- simulate(
    fit,
    500,
    seed = 1,
    type = "intensity",
    window = owin(c(0, 0.5), c(0, 0.2)),
    eps = 0.01
  )
  share <- function(map, j) {
    sum(map[intersect.owin(region, case$windows[[j]])]) / sum(map[case$windows[[j]]])
  }
  drawn <- function(map) {
    3 + stats::rbinom(20, 13, share(map, 1)) + stats::rbinom(20, 6, share(map, 3))
  }
  totals <- withr::with_seed(1, unlist(lapply(maps, drawn)))
  found <- predict_count(fit, region)
  expect_relative(found$total, mean(totals), 0.02)
  expect_relative(found$se, sd(totals), 0.06)
  integrals <- vapply(maps, integral, 0, region)
  expected <- predict_count(fit, region, type = "expected", threshold = 16)
  expect_relative(expected$estimate, mean(integrals), 0.03)
  expect_relative(expected$se, sd(integrals), 0.1)
  expect_lt(abs(expected$exceedance - mean(integrals > 16)), 0.06)
})

test_that("draws of the intensity keep large counts to within their Poisson errors", {
  seen <- withr::with_seed(1, rnbinom(16, 2, mu = 200))
  squares <- quadrats(square(1), 4, 4)
  rough <- function(r) exp(1.5 * exp(-(r / 0.12)^2))
  fit <- lgcp_fit(area_counts(squares, seen), pcf = rough, tolerance = 0.02)
  maps <- simulate(fit, 200, seed = 1, type = "intensity", dimyx = 64)
  owners <- as.im(squares, dimyx = 64)$v
  sums <- vapply(maps, function(map) c(tapply(map$v, owners, sum)) / 64^2, numeric(16))
  expect_relative(unname(rowMeans(sums)), seen, 0.03, rms = TRUE)
  expect_relative(unname(apply(sums, 1, sd)), sqrt(seen), 0.2, rms = TRUE)
})

test_that("a risk is the expected count over the exposure, in regions with other borders too", {
  people <- 100 * (1 + seq_along(case$windows) %% 4)
  fit <- lgcp_fit(area_counts(case$windows, case$table$count, people), pcf = case$g)
  region <- owin(c(0.05, 0.4), c(0, 0.2))
  table <- function(type, ...) predict_count(fit, region, type = type, ...)[-1]
  exposure <- sum(people[1:3] * c(2 / 3, 1, 1 / 2))
  expect_relative(table("risk") * exposure, table("expected"), 1e-6)
  expect_relative(table("risk", threshold = table("risk")$lower)$exceedance, 0.975, 1e-6)
  at <- data.frame(x = 0.1, y = 0.1)
  expect_relative(
    predict(fit, locations = at),
    predict(fit, locations = at, type = "risk") * people[1] / 0.03,
    1e-8
  )
  expect_warning(
    predict_count(fit, owin(c(0.9, 1.2), c(0, 0.2))),
    "no `exposure`",
    class = "ppkrige_gap"
  )
})

test_that("visits to one plot are separate counts, with their own efforts", {
  visits <- area_counts(rep(case$windows[1:2], 2), c(10, 20, 14, 16))
  fit <- lgcp_fit(visits, pcf = no_correlation)
  expected <- predict_count(fit, case$windows[1], type = "expected")
  expect_relative(
    expected[c("estimate", "se")],
    data.frame(estimate = 15, se = 15 / sqrt(60)),
    0.01
  )
  expect_message(again <- predict_count(fit, case$windows[1]), class = "ppkrige_overlap")
  expect_relative(again$se, sqrt(15 + 15^2 / 60), 0.01)

  efforts <- lgcp_fit(
    area_counts(rep(case$windows[1:2], 2), c(10, 20, 14, 16), c(1, 2, 1, 1)),
    pcf = no_correlation
  )
  expect_relative(predict_count(efforts, square(0.3), type = "risk")$estimate, 12, 0.001)
  expect_error(predict(efforts), "type = \"risk\"", class = "ppkrige_bad_argument")
})

test_that("points have expected counts and risks too", {
  people <- as.im(function(x, y) 50 + 900 * x, square(1), dimyx = 20)
  X <- withr::with_seed(1, spatstat.random::rpoispp(0.6 * people))
  rate <- npoints(X) / integral(people)
  for (method in c("linear", "lgcp")) {
    fit <- quiet_fit(X ~ offset(log(people)), pcf = no_correlation, method = method)
    risk <- predict_count(fit, hole, type = "risk")
    expect_relative(
      risk[c("estimate", "se")],
      data.frame(estimate = rate, se = rate / sqrt(npoints(X))),
      0.005
    )
    expect_relative(
      predict_count(fit, hole, type = "expected")$estimate,
      rate * integral(people, hole),
      0.005
    )
    expect_relative(predict(fit, locations = spots, type = "risk"), rate, 0.005)
    given <- quiet_fit(X, people, no_correlation, method = method)
    expect_relative(predict_count(given, hole, type = "risk")$estimate, rate, 0.005)
  }
})
