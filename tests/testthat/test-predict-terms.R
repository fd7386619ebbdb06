skip_if_not_installed("spatstat.random")

layers <- list(
  depth = as.im(function(x, y) sin(3 * x) + y, square(1), dimyx = 20),
  soil = cut(as.im(function(x, y) x, square(1), dimyx = 20), c(0, 0.3, 0.5, 1), c("a", "b", "c"))
)
X <- withr::with_seed(1, spatstat.random::rpoispp(300 * exp(layers$depth)))
fit <- lgcp_fit(X ~ depth + I(depth^2) + soil, data = layers, pcf = no_correlation)
effects <- predict(fit, type = "terms")

test_that("an effect and its error are those of the coefficients, from the window's average", {
  depth <- effects[effects$covariate == "depth", ]
  expect_relative(range(depth$value), range(layers$depth), 0.05, rms = TRUE)
  contrast <- cbind(depth$value - mean(layers$depth), depth$value^2 - mean(layers$depth^2))
  expect_relative(depth$estimate, drop(contrast %*% coef(fit)[2:3]), 0.01, rms = TRUE)
  expect_relative(
    depth$se,
    sqrt(rowSums(contrast %*% vcov(fit)[2:3, 2:3] * contrast)),
    0.01,
    rms = TRUE
  )
  expect_relative(depth$upper - depth$lower, 2 * qnorm(0.975) * depth$se, 1e-8)

  soil <- effects[effects$covariate == "soil", ]
  expect_identical(soil$class, c("a", "b", "c"))
  expect_relative(soil$estimate[2:3] - soil$estimate[1], unname(coef(fit)[4:5]), 1e-8)
  expect_lt(abs(sum(soil$estimate * c(0.3, 0.2, 0.5))), 0.005)
})

test_that("the ratio is to the trend of the coefficients", {
  clustered <- lgcp_fit(X ~ depth, data = layers, pcf = lgcp_g(), tolerance = 0.02)
  at <- function(type) predict(clustered, locations = spots, type = type)
  trend <- exp(coef(clustered)[[1]] + coef(clustered)[[2]] * layers$depth[spots])
  expect_relative(at("intensity") / at("ratio"), trend, 1e-8)
})

test_that("a linear fit has effects but no band, and one with no covariate has neither", {
  linear <- quiet_fit(X ~ depth + I(depth^2) + soil, data = layers, pcf = no_correlation)
  expect_message(plain <- predict(linear, type = "terms"), class = "ppkrige_no_band")
  expect_relative(plain$estimate, effects$estimate, 0.01, rms = TRUE)
  expect_true(all(is.na(plain$se)))
  expect_error(predict(quiet_fit(X), type = "terms"), "has none", class = "ppkrige_bad_argument")
  expect_error(predict(fit, square(1), type = "terms"), "`window`", class = "ppkrige_bad_argument")
})

test_that("effects are plotted, and leave the layout as it was", {
  withr::local_pdf(NULL)
  expect_identical(
    withVisible(plot(effects, ylim = c(-2, 2))),
    list(value = effects, visible = FALSE)
  )
  expect_identical(par("mfrow"), c(1L, 1L))
})

test_that("the ends of an interval are labelled as in stats", {
  for (level in c(0.5, 0.95, 0.9999)) {
    expect_identical(
      colnames(confint(fit, level = level)),
      colnames(confint(lm(c(1, 4, 2) ~ 1), level = level))
    )
  }
})

test_that("every class is named, however narrow its panel", {
  classes <- c("Disturbed", "Colonising", "Grassland", "Primary", "Secondary", "Transition")
  effects <- data.frame(covariate = "cover", value = NA, class = classes, estimate = 1:6)
  effects <- cbind(effects, lower = 0:5, upper = 2:7)
  file <- tempfile(fileext = ".pdf")
  on.exit(unlink(file))
  grDevices::pdf(file, width = 3, height = 4, compress = FALSE, useKerning = FALSE)
  plot(structure(effects, class = c("ppkrige_terms", "data.frame")))
  grDevices::dev.off()
  page <- readLines(file, warn = FALSE)
  for (label in c(classes, "cover")) {
    expect_true(any(grepl(label, page, fixed = TRUE, useBytes = TRUE)), label = label)
  }
})
