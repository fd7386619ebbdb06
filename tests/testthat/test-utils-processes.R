# Threads, forks, interrupts and saved fits.

large_map <- function(threads) {
  case <- reference_case("cusp")
  basis <- lattice_basis(spacing = 1 / 250)
  predict_local_intensity(
    case$X,
    step_lambda,
    case$g,
    basis = basis,
    positive = TRUE,
    threads = threads
  )$v
}

test_that("one thread and two give the same bits", {
  expect_identical(large_map(1), large_map(2))
})

test_that("a forked child does not hang after a threaded call", {
  skip_on_os("windows")
  expected <- large_map(2)
  child <- parallel::mcparallel(parallel::mclapply(1:2, large_map, mc.cores = 2))
  maps <- parallel::mccollect(child, wait = FALSE, timeout = 120)[[1]]
  if (is.null(maps)) {
    tools::pskill(child$pid)
  }
  expect_identical(maps, list(expected, expected))
})

test_that("a large call leaves no thread behind, for a forked child to wait on", {
  skip_if_not(file.exists("/proc/self/task"))
  left <- callr::r(function() {
    threads <- function() length(dir("/proc/self/task"))
    X <- spatstat.geom::ppp(runif(2e5), runif(2e5), check = FALSE)
    loadNamespace("ppkrige")
    before <- threads()
    g <- function(r) 1 + 1e-3 * exp(-(r / 0.1)^2)
    fit <- ppkrige::local_intensity(X, 2e5, g, threads = 2)
    predict(fit, dimyx = 400, threads = 2)
    ppkrige::predict_count(fit, spatstat.geom::square(1.1), threads = 2)
    # A pool's workers end soon after it does.
    for (wait in 1:100) {
      if (threads() > before) Sys.sleep(0.1)
    }
    threads() - before
  })
  expect_equal(left, 0)
})

test_that("a saved fit predicts the same in a new process, without the workspace", {
  path <- withr::local_tempfile()
  before <- callr::r(
    function(path) {
      code <- quote({
        slope <- 0.7
        trend <- function(x) exp(slope * x)
        ppkrige::local_intensity(spatstat.data::redwood, function(x, y) 40 * trend(x), function(r) {
          1 + exp(-20 * r)
        })
      })
      fit <- eval(code, globalenv())
      saveRDS(fit, path)
      predict(fit)$v
    },
    list(path)
  )
  after <- callr::r(
    function(path) {
      loadNamespace("ppkrige")
      predict(readRDS(path))$v
    },
    list(path)
  )
  expect_identical(after, before)
})

test_that("an interrupt stops a solve, even inside try()", {
  skip_on_cran()
  skip_on_os("windows")
  started <- withr::local_tempfile()
  process <- callr::r_bg(
    function(started) {
      basis <- ppkrige::lattice_basis(1, 1 / 1500)
      X <- spatstat.data::redwood
      # The first call counts the cores in a subprocess, during which R may lose an interrupt.
      ppkrige::local_intensity(X, 62, function(r) 1 + exp(-5 * r))
      file.create(started)
      tryCatch(
        repeat {
          try(ppkrige::local_intensity(X, 62, function(r) 1 + exp(-5 * r), basis = basis))
        },
        interrupt = function(condition) "interrupted"
      )
    },
    list(started)
  )
  withr::defer(process$kill())
  while (process$is_alive() && !file.exists(started)) {
    Sys.sleep(0.05)
  }
  Sys.sleep(0.7)
  process$interrupt()
  process$wait(60000)
  expect_identical(process$get_result(), "interrupted")
})
