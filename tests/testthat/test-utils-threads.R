test_that("the default number of threads follows what the process is allowed", {
  withr::local_options(ppkrige.threads = NULL, mc.cores = NULL)
  allowed <- min(parallelly::availableCores(), 8)
  expect_equal(core_control()$threads, allowed)
  withr::with_options(list(mc.cores = 1), expect_equal(core_control()$threads, 1))
  expect_equal(core_control()$threads, allowed)
  withr::local_options(parallelly.availableCores.methods = "custom")
  withr::local_options(parallelly.availableCores.custom = function() 64L)
  expect_equal(core_control()$threads, min(parallelly::availableCores(), 8))
})

test_that("a number of threads that the user names is kept", {
  withr::local_options(ppkrige.threads = 3, mc.cores = 1)
  expect_equal(c(core_control()$threads, core_control(5)$threads), c(3, 5))
})

test_that("a future worker takes one thread", {
  skip_on_cran()
  withr::local_options(ppkrige.threads = NULL)
  old <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(old))
  expect_equal(future::value(future::future(ppkrige:::core_control()$threads)), 1)
})
