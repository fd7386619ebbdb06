# The files in formats/ were saved by released versions. They are never rewritten.

files <- list.files(test_path("formats"), "[.]rds$", full.names = TRUE)
formats <- stats::setNames(lapply(files, readRDS), basename(files))
old <- formats[["format-1-surfaces.rds"]]
# Format 1 got one of these wrong, and did not keep the function that the other calls.
formats[["format-1-surfaces.rds"]][c("centred", "own_function")] <- NULL

test_that("fits saved in every released format predict as they did", {
  expect_true(paste0("format-", fit_format, ".rds") %in% names(formats))
  everything <- unlist(formats, recursive = FALSE)
  for (name in names(everything)) {
    saved <- everything[[name]]
    values <- allow_negative(predict(saved$fit, locations = saved$locations))
    # Format 1 left a Gibbs intensity to spatstat, whose root is exact only if gsl is installed.
    # These values were saved without it, and are up to 1.9e-4 above the exact ones.
    tolerance <- if (name == "format-1-surfaces.rds.gibbs") 2e-4 else 1e-4
    expect_relative(values, saved$values, tolerance, label = name)
    expect_relative(predict_count(saved$fit, hole)[names(saved$count)], saved$count, 0.01)
    expect_output(print(summary(saved$fit)), "Numerical error")
  }
})

test_that("saved log-Gaussian fits keep their coefficients and their pair correlation", {
  for (saved in Filter(function(saved) !is.null(saved$coefficients), unlist(formats, FALSE))) {
    summary <- summary(saved$fit)
    expect_equal(summary$coefficients, saved$coefficients)
    variance <- summary$field$variance + sum(summary$time$level_sd^2)
    expect_relative(log(saved$fit$pcf[[1]](0)), variance, 1e-4)
    expect_s3_class(simulate(saved$fit, seed = 1), "solist")
  }
})

test_that("saved fits are estimated again as they were", {
  for (saved in Filter(function(saved) !is.null(saved$blocks), unlist(formats, FALSE))) {
    counts <- cross_validate(saved$fit, saved$blocks)$counts
    expect_relative(counts[c("local", "trend")], saved$validation[c("local", "trend")], 0.02)
  }
})

test_that("a migrated fit has the elements of a new one, and none of spatstat's models", {
  new <- formats[[paste0("format-", fit_format, ".rds")]]
  for (case in names(formats[["format-1-surfaces.rds"]])) {
    fit <- check_fit(old[[case]]$fit)
    expect_identical(fit[c("format", "method")], list(format = fit_format, method = "linear"))
    expect_setequal(names(fit), names(new[[case]]$fit))
    for (part in c("lambda", "detection")) {
      expect_setequal(c("", names(fit[[part]][[1]])), c("", names(new[[case]]$fit[[part]][[1]])))
      expect_identical(fit[[part]][[1]]$role, new[[case]]$fit[[part]][[1]]$role)
    }
    expect_false(is_point_model(fit$lambda[[1]]$value))
    expect_identical(check_fit(fit), fit)
  }
})

test_that("whatever takes a fit takes one of format 1", {
  fit <- old$offset$fit
  migrated <- check_fit(fit)
  uses <- list(
    function(fit) predict(fit, dimyx = 4, type = "missed", se = TRUE, positive = TRUE),
    function(fit) predict_replicates(fit, fit$patterns, dimyx = 4, positive = TRUE),
    function(fit) weight_function(fit, c(0.5, 0.5)),
    function(fit) withr::with_seed(1, suppressWarnings(check_accuracy(fit, 2, refit = TRUE))),
    function(fit) as.im(fit, dimyx = 4, positive = TRUE)
  )
  for (use in uses) {
    expect_equal(use(fit), use(migrated))
  }
  withr::local_pdf(NULL)
  expect_no_error(plot(fit, dimyx = 4, positive = TRUE))
})

test_that("a fit of format 1 that was solved with a wrong trend says so", {
  expect_warning(summary(old$centred$fit), "formula wrongly", class = "ppkrige_format")
})

test_that("a fit of format 1 whose function has gone still predicts, and cannot be refitted", {
  saved <- old$own_function
  expect_relative(predict(saved$fit, locations = saved$locations), saved$values, 1e-4)
  expect_error(cross_validate(saved$fit, saved$blocks), "bump", class = "ppkrige_bad_model")
})
