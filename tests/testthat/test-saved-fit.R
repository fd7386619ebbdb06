# The files in formats/ were saved by released versions. They are never rewritten.

test_that("fits saved in every released format predict as they did", {
  files <- list.files(test_path("formats"), "[.]rds$", full.names = TRUE)
  expect_true(paste0("format-", fit_format, ".rds") %in% basename(files))
  for (saved in unlist(lapply(files, readRDS), recursive = FALSE)) {
    expect_equal(predict(saved$fit, locations = saved$locations), saved$values, tolerance = 1e-4)
    expect_equal(predict_count(saved$fit, hole), saved$count, tolerance = 0.01)
    expect_output(print(summary(saved$fit)), "Numerical error")
  }
})
