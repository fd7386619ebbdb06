skip_if_not_installed("spatstat")
# All that spatstat attaches must go again, or it could hide a missing import from later tests.
attached <- search()
library(spatstat)
withr::defer(lapply(setdiff(search(), attached), detach, character.only = TRUE))
withr::local_seed(1)

# spatstat's estimators warn once that their defaults have changed.
made <- function(code) suppressMessages(suppressWarnings(code))
g <- made(pcf(redwood))

test_that("summary functions that are no planar pair correlation are refused, wherever they go", {
  on_lines <- runiflpp(30, simplenet)
  tables <- made(list(
    Jest(redwood),
    Jcross(amacrine),
    pool(Jest(redwood), Jest(redwood)),
    markcorr(spruces),
    localpcf(redwood),
    Kest(redwood),
    Kest(redwood)[, c("r", "iso")],
    rhohat(redwood, "x"),
    eval.fv(g - 1),
    `fvnames<-`(g, ".y", "theo"),
    linearpcf(on_lines),
    linearpcfinhom(on_lines, rep(10, 30)),
    linearpcfcross(on_lines %mark% factor(rep(1:2, 15))),
    pcf3est(runifpoint3(40))
  ))
  two <- list(a = redwood, b = redwood)
  for (table in tables) {
    refused <- function(code) expect_error(code, "not a pair corr", class = "ppkrige_bad_pcf")
    refused(fit_pcf(table))
    refused(local_intensity(redwood, 62, table))
    entries <- matrix(list(g, table, NULL, g), 2, dimnames = list(names(two), names(two)))
    refused(local_intensity(two, list(a = 62, b = 62), entries))
  }
})

test_that("a pair correlation is accepted however it was made", {
  same <- list(
    eval.fv(pmax(g, 0)),
    g[, c("r", "iso")],
    g[rev(seq_along(g$r)), ],
    as.fv(data.frame(r = g$r, mine = g$iso))
  )
  for (table in same) {
    expect_equal(coef(fit_pcf(table)), coef(fit_pcf(g)))
  }
  typed <- redwood %mark% factor(rep(c("L", "3"), 31))
  others <- made(list(
    pcfinhom(redwood),
    pcf(Kest(redwood)),
    pool(g, g),
    envelope(redwood, pcf, nsim = 19, verbose = FALSE),
    lohboot(redwood, pcf, nsim = 5),
    pcfcross(typed, "L", "3"),
    pcfcross(typed, "3", "L"),
    pcfdot(typed, "L"),
    pcfcross.inhom(typed, "L", "3")
  ))
  for (table in others) {
    expect_gt(expect_silent(fit_pcf(table))(0.03), 1.2)
  }
})

test_that("arithmetic on several tables, which hides their kind, is taken with a warning", {
  first <- second <- g
  average <- eval.fv((first + second) / 2)
  expect_warning(fitted <- fit_pcf(average), class = "ppkrige_doubtful_pcf")
  expect_equal(coef(fitted), coef(fit_pcf(g)))
  expect_silent(fit_pcf(structure(average, fname = "g")))
})

test_that("what pcf() makes of another function than K is doubted, where its values show it", {
  for (summary in made(list(Lest(swedishpines), Lest(gordon), Gest(redwood)))) {
    expect_warning(fit_pcf(pcf(summary)), "returns to 1", class = "ppkrige_doubtful_pcf")
  }
  expect_warning(
    suppressMessages(local_intensity(gordon, pcf = pcf(Lest(gordon)), tolerance = 0.2)),
    class = "ppkrige_doubtful_pcf"
  )
  for (X in list(swedishpines, gordon, cells)) {
    expect_silent(fit_pcf(pcf(made(Kest(X)))))
  }
})

test_that("alltypes() gives what its entries give in a matrix", {
  estimates <- made(alltypes(amacrine, "pcf"))
  types <- levels(marks(amacrine))
  entries <- list(estimates[1, 1], estimates[2, 1], estimates[1, 2], estimates[2, 2])
  fitted <- function(pcf) {
    lapply(suppressMessages(local_intensity(amacrine, pcf = pcf, tolerance = 0.05))$pcf, coef)
  }
  expect_equal(fitted(estimates), fitted(matrix(entries, 2, dimnames = list(types, types))))
  expect_error(fitted(made(alltypes(amacrine, "J"))), class = "ppkrige_bad_pcf")
})

test_that("a covariance is not taken for a pair correlation", {
  expect_error(
    local_intensity(redwood, 62, function(r) 3 * exp(-r / 0.05)),
    "add 1",
    class = "ppkrige_inadmissible"
  )
})

test_that("fit_pcf() converts units, or refuses them", {
  skip_if_not_installed("units")
  pines <- rescale(swedishpines)
  table <- made(pcf(pines))
  expect_equal(
    coef(fit_pcf(
      table,
      lambda = units::set_units(7000, "1/ha"),
      rmax = units::set_units(150, "cm")
    )),
    coef(fit_pcf(table, lambda = 0.7, rmax = 1.5))
  )
  expect_error(fit_pcf(table, lambda = as.im(0.007, Window(swedishpines))), class = "ppkrige_units")
  bad <- function(code) expect_error(code, class = "ppkrige_bad_argument")
  bad(fit_pcf(family = "thomas", kappa = 1, scale = units::set_units(1, "km")))
  bad(fit_pcf(table, lambda = cut(density(pines), 3)))
})

test_that("spatstat's missing objects are refused by name", {
  # As `NAobject()` makes them, which older versions lack.
  absent <- function(class) structure(list(), class = c("NAobject", class))
  refused <- function(code, name) expect_error(code, paste0("`", name, "` is a missing object"))
  refused(fit_pcf(absent("ppp")), "x")
  refused(fit_pcf(absent("fv")), "x")
  refused(fit_pcf(g, lambda = absent("im")), "lambda")
  refused(fit_pcf(redwood, detection = absent("im")), "detection")
})
