# The predictors that are compared on held-out blocks, and their scores. Each gives the ratio of its
# prediction to the fold's trend, at the hidden pixels.

floor_share <- 0.1
floored <- function(ratio) pmax(ratio, floor_share)
hidden_pixels <- function(fold) fold$pixels[fold$hidden, ]

linear_fit <- function(fold) suppressMessages(local_intensity(fold$X, fold$lambda))

# The model has the trend's covariates, so that their coefficients are fitted again with the field.
lgcp_fit <- function(fold) {
  design <- fold$case$design[, -1, drop = FALSE]
  images <- lapply(seq_len(ncol(design)), function(k) as_image(fold$case, design[, k]))
  names(images) <- paste0("z", seq_along(images))
  model <- ppm(fold$X, reformulate(names(images)), covariates = images, eps = fold$case$grid$xstep)
  suppressMessages(local_intensity(model, method = "lgcp"))
}

fitted_ratio <- function(fold, fit) {
  pixels <- hidden_pixels(fold)
  allow_negative(predict(fit, locations = pixels[c("x", "y")])) / pixels$trend
}

# Whether each hidden block's count lies in its 95% interval.
is_covered <- function(fold, fit) {
  window <- Window(fold$case$X)
  blocks <- lapply(fold$boxes, function(box) {
    intersect.owin(window, `unitname<-`(box, unitname(window)))
  })
  counts <- allow_negative(predict_count(fit, blocks))
  truth <- rowsum(hidden_pixels(fold)$count, hidden_pixels(fold)$block)[names(blocks), ]
  counts$lower - counts$observed <= truth & truth <= counts$upper - counts$observed
}

kernel_ratio <- function(fold, blocks) {
  sigma <- blocks * pixels_per_block * fold$case$grid$xstep
  smooth <- function(values) {
    blur(as_image(fold$case, values * !fold$hidden), sigma)$v[fold$case$inside][fold$hidden]
  }
  floored(smooth(fold$pixels$count) / smooth(fold$pixels$trend * fold$pixels$area))
}

# With the trend as its offset, or else with the covariates to fit.
mgcv_ratio <- function(fold, covariates) {
  pixels <- fold$pixels
  pixels$z <- fold$case$design[, -1, drop = FALSE]
  pixels$level <- log(if (covariates) 1 else pixels$trend)
  terms <- c("s(x, y, k = 200)", if (covariates) "z")
  seen <- pixels[!fold$hidden, ]
  model <- mgcv::bam(
    reformulate(terms, "count"),
    family = mgcv::nb(),
    data = seen,
    offset = seen$level + log(seen$area),
    discrete = TRUE
  )
  hidden <- pixels[fold$hidden, ]
  floored(exp(hidden$level + c(predict(model, hidden, discrete = FALSE))) / hidden$trend)
}

# The Poisson deviance of all held-out counts, as a share of the trend's, by cell and by block.
skill_scores <- function(folds, ratios) {
  deviance <- function(fold, ratio, unit) {
    pixels <- hidden_pixels(fold)
    sums <- rowsum(cbind(pixels$count, pixels$trend * pixels$area * ratio), pixels[[unit]])
    sum(poisson()$dev.resids(sums[, 1], sums[, 2], 1))
  }
  share <- function(unit) {
    sum(mapply(deviance, folds, ratios, unit)) / sum(mapply(deviance, folds, 1, unit))
  }
  c(cell = share("cell"), block = share("block"))
}
