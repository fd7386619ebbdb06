quiet_fit <- function(...) suppressMessages(local_intensity(...))

test_that("totals from sheets are unbiased, and their errors are those of repeated surveys", {
  skip_on_cran()
  withr::local_seed(11)
  found <- replicate(40, {
    drawn <- line_survey(patchy_objects(2500, variance = 0))
    unlist(predict_count(plain_fit(drawn$effort), square(10))[c("total", "se", "groups")])
  })
  expect_relative(rowMeans(found)[c(1, 3)], c(12500, 2500), 0.04)
  expect_relative(sd(found[1, ]), mean(found[2, ]), 0.25)
})

test_that("an observer who sees less far does not lower the map", {
  withr::local_seed(2)
  drawn <- line_survey(patchy_objects(20000, variance = 0))
  south <- function(x, y) as.double(y < 5)
  fit <- plain_fit(drawn$effort ~ south, data = list(south = south), method = "lgcp")
  # Only the distances tell the observer from the ground, so their error is the slope's too.
  counts <- table(drawn$sheet$sampler %% 10 %in% 1:5)
  expect_lt(log(counts[[2]] / counts[[1]]), -0.3)
  expect_lt(abs(coef(fit)[["south"]]), 0.12)
  expect_gt(vcov(fit)["south", "south"], 1.3 * sum(1 / counts))
})

test_that("with no field, a covariate of scale and trend has the joint likelihood's slope", {
  withr::local_seed(4)
  grid <- expand.grid(x = 1:12, y = 1:12)
  z <- (grid$x - 6.5) / 3
  stations <- ppp(grid$x, grid$y, c(0, 13), c(0, 13), marks = data.frame(z, id = 0))
  edges <- c(0, 0.1, 0.2, 0.3)
  expected <- function(b) {
    within <- sapply(edges, disc_integral, scale = exp(b[3] + b[4] * z))
    exp(b[1] + b[2] * z) * (within[, -1] - within[, -4])
  }
  # A trend that is not log-linear makes the counts pull on the scale.
  counts <- matrix(rpois(432, expected(c(3.5, 0.5, -2, -0.3)) * exp(0.2 * z^2)), 144)
  loss <- function(b) -sum(dpois(counts, expected(b), log = TRUE))
  joint <- optim(c(3.5, 0.5, -2, -0.3), loss, method = "BFGS", hessian = TRUE)
  band <- rep(col(counts), counts)
  sheet <- data.frame(
    sampler = rep(row(counts), counts),
    distbegin = edges[band],
    distend = edges[band + 1]
  )
  effort <- transects(stations, 0.3, sightings = sheet, scale = ~z)
  fit <- plain_fit(effort ~ z, data = list(z = function(x, y) (x - 6.5) / 3), method = "lgcp")
  expect_lt(max(abs(coef(fit) - joint$par[1:2])), 0.01)
  expect_relative(sqrt(diag(vcov(fit))), sqrt(diag(solve(joint$hessian)))[1:2], 0.15)
  expect_warning(plain_fit(effort ~ z, data = list(z = function(x, y) x)), "unlike that covariate")
})

test_that("the error of detection reaches maps, quantiles and draws as it does counts", {
  withr::local_seed(6)
  X <- sightings(slanting_lines, 0.04)
  surveyed <- function(...) transects(slanting_lines, 0.04, multiplier = c(0.9, 0.27), ...)
  sheet <- data.frame(sampler = nncross(X, slanting_lines)$which, distance = X$marks)
  fits <- list(
    plain_fit(surveyed(sightings = sheet), method = "lgcp"),
    plain_fit(unmark(X), observed = surveyed(recount = TRUE), method = "lgcp")
  )
  place <- data.frame(x = 0.5, y = 0.5)
  for (fit in fits) {
    count <- predict_count(fit, square(1))
    cv <- count$se / count$total
    expect_gt(cv, 0.3)
    map <- predict(fit, locations = place, se = TRUE)
    expect_relative(unlist(map), c(count$total, count$se), 0.01)
    ends <- unlist(predict_quantile(fit, c(0.025, 0.975), locations = place))
    expect_relative(ends, c(count$lower, count$upper), 0.02)
    maps <- unlist(simulate(fit, 1000, 1, type = "intensity", locations = place))
    expect_relative(c(mean(maps), sd(maps)), c(count$total, count$se), 0.08)
    points <- vapply(simulate(fit, 300, 1, window = square(0.5)), npoints, 0)
    expect_relative(sd(points) / mean(points), sqrt(cv^2 + 4 / count$total), 0.15)
    expect_relative(vcov(fit)[1], log1p(cv^2), 0.02)
  }
})

test_that("the error of a partly searched region is that of draws, even at a loose tolerance", {
  skip_on_cran()
  set.seed(1)
  stations <- as.ppp(gridcentres(square(1), 4, 4), square(1))
  sheet <- data.frame(sampler = c(1, 2, 5, 6, 11, 16), distance = 0.03 * sqrt(2 * rexp(60)))
  effort <- suppressMessages(transects(stations, 0.12, sightings = sheet))
  fit <- quiet_fit(effort, method = "lgcp", tolerance = 0.05)
  draws <- simulate(fit, 4000, seed = 1, type = "intensity", window = hole, dimyx = 32)
  found <- predict_count(fit, hole, type = "expected")
  expect_relative(found$se, sd(vapply(draws, integral, 0)), 0.05)
})

test_that("points on their samplers are sightings, and keep their place along a line", {
  withr::local_seed(7)
  X <- sightings(slanting_lines, 0.04, 600)
  X <- X[X$y < 0.5 | runif(600) < 0.2]
  effort <- transects(slanting_lines, 0.04, distances = X$marks, recount = TRUE)
  on_track <- project2segment(unmark(X), slanting_lines)$Xproj
  halves <- list(owin(0:1, c(0.1, 0.5)), owin(0:1, c(0.5, 0.9)))
  g <- function(r) exp(0.4 * exp(-(r / 0.3)^2))
  for (method in c("linear", "lgcp")) {
    right <- predict_count(
      quiet_fit(unmark(X), pcf = g, observed = effort, method = method),
      halves
    )
    expect_message(
      fit <- suppressMessages(
        local_intensity(on_track, pcf = g, observed = effort, method = method),
        "ppkrige_default"
      ),
      class = "ppkrige_sightings"
    )
    expect_relative(predict_count(fit, halves)$total, right$total, 0.02)
  }
  skip_if_not_installed("sf")
  sheet <- data.frame(coords(X), sampler = nncross(X, slanting_lines)$which, distance = X$marks)
  placed <- transects(slanting_lines, 0.04, sightings = sf::st_as_sf(sheet, coords = 1:2))
  fit <- quiet_fit(placed, pcf = g, window = square(1), method = "lgcp")
  expect_relative(predict_count(fit, halves)$total, right$total, 0.02)
})

test_that("overlapping passes that record an object once share what they find", {
  withr::local_seed(8)
  posts <- ppp(c(0.4, 0.5, 0.5), c(0.5, 0.5, 0.5), window = square(1), check = FALSE)
  curve <- half_normal(0.1)
  X <- walk_survey(spatstat.random::runifpoint(3000), posts, 0.2, curve)
  effort <- transects(posts, 0.2, curve)
  totals <- vapply(list(X, posts[nncross(X, posts)$which]), FUN.VALUE = 0, function(points) {
    predict_count(suppressWarnings(uniform_fit(points, effort)), square(1))$total
  })
  expect_relative(totals[2], totals[1], 0.01)
})

test_that("visits are the same as listing a sampler again", {
  X <- unmark(sightings(grid_posts, 0.1))
  for (recount in c(TRUE, FALSE)) {
    total <- function(samplers, ...) {
      effort <- transects(samplers, 0.1, half_normal(0.05), recount = recount, ...)
      predict_count(uniform_fit(X, effort), square(1))$total
    }
    found <- function(r) {
      2 * pi * r * if (recount) 3 * half_normal(0.05)(r) else 1 - (1 - half_normal(0.05)(r))^3
    }
    right <- 150 / (9 * integrate(found, 0, 0.1)$value)
    expect_relative(
      c(total(grid_posts, visits = 3), total(grid_posts[rep(1:9, 3)])),
      rep(right, 2),
      0.003
    )
  }
})

test_that("one side or one sector is warned of, and gives the right total once it is declared", {
  for (samplers in list(slanting_lines, grid_posts)) {
    X <- unmark(sightings(samplers, 0.04, 800))
    near <- nncross(X, samplers)$which
    is_watched <- if (is.ppp(samplers)) {
      # Each camera faces its own way.
      cos(atan2(X$y - samplers$y[near], X$x - samplers$x[near]) - near) > cos(pi / 4)
    } else {
      X$x > project2segment(X, samplers)$Xproj$x
    }
    surveyed <- function(...) transects(samplers, 0.04, half_normal(0.02), ...)
    whole <- predict_count(uniform_fit(X, surveyed()), square(1))$total
    expect_warning(uniform_fit(X[is_watched], surveyed()), class = "ppkrige_undeclared")
    declared <- if (is.ppp(samplers)) surveyed(sector = 90) else surveyed(side = "right")
    share <- mean(is_watched) / declared$view
    expect_relative(
      predict_count(uniform_fit(X[is_watched], declared), square(1))$total,
      whole * share,
      0.005
    )
  }
})

test_that("a sheet with periods gives each its own total", {
  withr::local_seed(9)
  drawn <- lapply(c(6000, 3000, 6000), function(count) line_sheet(patchy_objects(count, 0)))
  sheet <- do.call(rbind, Map(function(own, year) cbind(own$sheet[1:2], year), drawn, 2001:2003))
  empty <- expand.grid(sampler = 1:100, distance = NA, year = 2001:2003)
  effort <- transects(
    drawn[[1]]$lines,
    0.15,
    "hazard-rate",
    sightings = rbind(sheet, empty),
    time = "year",
    scale = ~observer
  )
  fit <- quiet_fit(effort, window = square(10), method = "lgcp")
  counts <- predict_count(fit, square(10), time = 2001:2004)
  seen <- c(table(sheet$year))
  expect_identical(counts$observed, c(unname(seen), 0))
  expect_relative(counts$total[2] / counts$total[1], seen[[2]] / seen[[1]], 0.06)
  expect_gt(counts$se[4], 1.5 * counts$se[3])
})

test_that("a survey with sightings goes wherever points go", {
  withr::local_seed(10)
  drawn <- line_survey()
  fit <- quiet_fit(drawn$effort ~ x, window = square(10), method = "lgcp")
  count <- predict_count(fit, square(10))
  expect_relative(integral(predict(fit)), count$total, 0.01)
  expect_relative(count$observed, sum(drawn$sheet$size), 1e-6)
  expect_relative(mean(vapply(simulate(fit, 60, 1), npoints, 0)), count$groups, 0.04)
  expect_relative(sum(fitted(fit)), nrow(drawn$sheet), 0.02)
  expect_output(print(fit), "sightings.*observer")
  expect_identical(predict_count(unserialize(serialize(fit, NULL)), square(10)), count)

  scored <- cross_validate(fit)$counts
  expect_identical(scored$count, as.double(tabulate(drawn$sheet$sampler, 100)))
  expect_relative(sum(scored$local), nrow(drawn$sheet), 0.05)
  expect_gt(mean(scored$lower <= scored$count & scored$count <= scored$upper), 0.9)

  candidates <- transects(psp(1:9, rep(0, 9), 1:9, rep(10, 9), window = square(10)), 0.15)
  plan <- suppressMessages(plan_survey(fit, candidates, n = 9, target = square(10)))
  # About as much effort again takes off about a quarter of the error.
  expect_relative(plan$se[9], 0.75 * count$se, 0.2)
})

test_that("groups that are larger in one region are warned of", {
  withr::local_seed(12)
  drawn <- line_sheet()
  drawn$sheet$size <- 1 + rpois(nrow(drawn$sheet), ifelse(drawn$sheet$sampler > 50, 8, 2))
  fit <- plain_fit(transects(drawn$lines, 0.15, "hazard-rate", sightings = drawn$sheet))
  expect_warning(predict_count(fit, list(east = owin(c(5, 10), c(0, 10)))), "\"east\" are 1.")
})

test_that("cross-validation hides whole lines of located points, and fit_pcf() takes both forms", {
  withr::local_seed(13)
  objects <- patchy_objects(20000)
  lines <- psp(0:19 / 2 + 0.25, rep(0, 20), 0:19 / 2 + 0.25, rep(10, 20), window = square(10))
  X <- walk_survey(objects, lines, 0.1, half_normal(0.05))
  near <- nncross(X, lines)
  scored <- cross_validate(quiet_fit(X, observed = transects(lines, 0.1), tolerance = 0.03))$counts
  expect_equal(scored$count, tabulate(near$which))
  on_track <- project2segment(X, lines)$Xproj
  r <- c(0.3, 0.6)
  right <- fit_pcf(objects)(r)
  expect_relative(fit_pcf(X, observed = transects(lines, 0.1))(r), right, 0.06)
  sighted <- suppressMessages(fit_pcf(
    on_track,
    observed = transects(lines, 0.1, distances = near$dist)
  ))
  expect_relative(sighted(r), right, 0.15)
})
