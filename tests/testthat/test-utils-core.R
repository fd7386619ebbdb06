# R's garbage collector against the objects that the bindings build.

test_that("replies are the same when every allocation collects the garbage", {
  skip_on_cran()
  calls <- record_core_calls(exercise_core())
  replies <- lapply(calls, `[[`, "reply")
  expect_true(any(vapply(replies, function(reply) "failure" %in% names(reply), NA)))
  expect_identical(replay_core_calls(calls, torture = TRUE), replies)
})
