# A fit gives the same answers whatever becomes of the workspace, and in any process.

test_that("a frozen function keeps what it names, however it reaches it", {
  a <- 2
  sd <- 5
  store <- new.env()
  store$self <- store
  store$b <- 3
  helpers <- list(twice = function(u) a * u)
  countdown <- function(n) if (n == 0) a else countdown(n - 1)
  size <- function(object) UseMethod("size")
  size.plot <- function(object) a # nolint: object_name_linter.
  plot <- structure(list(), class = "plot")
  scaled <- function(...) function(u) u * sum(...)
  line <- lm(v ~ helpers$twice(u), data.frame(u = 1:3, v = c(2, 3, 7)))
  functions <- list(
    function(u) predict(line, data.frame(u = u)),
    function(u) u * store$self$b,
    function(u) helpers$twice(u),
    function(u, k = a) u * k,
    function(u) (function(v, k = a) v * k)(u),
    function(u) u * countdown(3),
    function(u) u * get("a"),
    function(u) do.call("countdown", list(u)),
    function(u) sd * sd(c(0, u)),
    function(u) u * size(plot),
    Vectorize(function(u) u * a),
    scaled(1, 2)
  )
  values <- function(functions) vapply(functions, function(f) f(4), 0)
  before <- values(functions)
  frozen <- lapply(functions, freeze_function)
  a <- sd <- store$b <- 100
  rm(helpers, countdown, size, size.plot)
  sum <- function(...) 0
  expect_identical(values(frozen[1:11]), before[1:11])
  rm(sum)
  expect_identical(values(frozen), before)
  expect_identical(freeze_function(frozen[[1]]), frozen[[1]])
})

test_that("names that have no value do not hide those that have one", {
  make <- function(absent, failing = stop("never used"), nothing = NULL, a = 2) {
    function(u) if (is.null(nothing)) a * u else absent + failing
  }
  f <- make()
  frozen <- freeze_function(f)
  environment(f)$a <- environment(f)$nothing <- 100
  expect_identical(frozen(4), 8)
  expect_setequal(names(environment(frozen)), c("a", "nothing"))
})

test_that("the workspace is copied where it hides base R, and only there", {
  local_workspace(pi = 3, sqrt = function(u) -u, exp = 5, unset = NULL)
  f <- `environment<-`(function(u) c(pi * sqrt(u), exp(0) + exp, unset), globalenv())
  frozen <- freeze_function(f)
  expect_identical(frozen(4), c(-12, 6))
  expect_setequal(names(environment(frozen)), c("pi", "exp", "unset"))
  expect_identical(names(parent.env(environment(frozen))), "sqrt")
})

test_that("a frozen function leaves behind what it does not name", {
  make <- function() {
    ballast <- numeric(1e5)
    settings <- list(ballast = 2)
    function(u) u * settings$ballast
  }
  f <- freeze_function(utils::removeSource(make()))
  expect_lt(length(serialize(f, NULL)), 1e4)
})

test_that("fits made at the prompt work after it has changed, in a new process and on workers", {
  skip_on_cran()
  skip_if_not_installed("callr")
  answers <- function(fits) {
    lapply(fits, function(fit) {
      set.seed(1)
      at <- data.frame(x = c(0.2, 0.6), y = -0.4)
      list(stats::predict(fit, locations = at), ppkrige::cross_validate(fit, 4, 2)$counts)
    })
  }
  environment(answers) <- baseenv()
  session <- quote({
    library(splines)
    library(spatstat.model)
    library(ppkrige)
    X <- spatstat.data::redwood
    bump <- function(u) (u - centre())^2
    centre <- function() 0.3
    reach <- 0.2
    knots <- list2env(list(at = 0.5))
    near <- distfun(X[1:3])
    slope <- funxy(function(x, y) reach * x, Window(X))
    g <- function(r) 1 + exp(-(r / reach * 3)^2)
    given <- function(x, y) 60 + ns(x, knots = knots$at, Boundary.knots = 0:1)[, 1] + near(x, y)
    lambdas <- list(ppm(X ~ ns(x, 2) + bump(y)), ppm(X ~ near + slope), given)
    fits <- lapply(lambdas, function(lambda) local_intensity(X, lambda, g, tolerance = 0.05))
    fits[[4]] <- local_intensity(kppm(X ~ 1, rmax = reach), tolerance = 0.05)
    before <- answers(fits)
    knots$at <- reach <- 0.9
    centre <- exp <- ns <- function(...) stop("The workspace was read.")
    list(fits = fits, before = before, after = answers(fits))
  })
  run <- function(code, answers) {
    assign("answers", answers, globalenv())
    eval(code, globalenv())
  }
  first <- callr::r(run, list(session, answers))
  expect_identical(first$after, first$before)
  expect_identical(callr::r(answers, list(first$fits)), first$before)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(answers(first$fits), first$before)
})
