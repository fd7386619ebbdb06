# Held-out deviance of the package's defaults, beside a kernel smoother and a GAM. docs/skill.md has
# the results. PPKRIGE_DATA names the folder of the earthquake files.

pixels_per_block <- 16
cells_per_block <- 4
blocks_per_side <- 8
floor_share <- 0.1

skill_data <- function(name) {
  switch(
    name,
    bei = list(X = spatstat.data::bei, covariates = spatstat.data::bei.extra),
    gorillas = list(
      X = unmark(spatstat.data::gorillas),
      covariates = spatstat.data::gorillas.extra[c("elevation", "waterdist", "vegetation")]
    ),
    lightning = list(
      X = unmark(subset(
        spatstat.data::clmfires,
        marks(spatstat.data::clmfires)$cause == "lightning"
      )),
      covariates = spatstat.data::clmfires.extra$clmcov100[c("elevation", "slope", "landuse")]
    ),
    earthquakes = {
      greece <- hellenic_earthquakes(download = FALSE)
      features <- list(greece$faults, greece$plates, unmark(greece$volcanoes))
      quadratic <- lapply(1:5, function(k) function(x, y) cbind(x, y, x^2, x * y, y^2)[, k])
      list(X = greece$events, covariates = c(lapply(features, distfun), quadratic))
    }
  )
}

# A covariate at some places. Gaps take the nearest value, and classes under 5% of the area are
# joined to the commonest, so that no fold leaves one without points.
covariate_at <- function(covariate, places) {
  values <- if (is.im(covariate)) covariate[places, drop = FALSE] else covariate(places$x, places$y)
  gaps <- is.na(values)
  if (any(gaps)) {
    values[gaps] <- values[!gaps][nncross(places[gaps], places[!gaps], what = "which")]
  }
  if (!is.factor(values)) {
    return(c(scale(values)))
  }
  shares <- proportions(table(values))
  values[shares[values] < 0.05] <- names(which.max(shares))
  droplevels(values)
}

# Square pixels over the window: their area inside it, count, fold, block and scoring cell.
skill_case <- function(name) {
  data <- skill_data(name)
  frame <- Frame(data$X)
  side <- sqrt(area(frame)) / blocks_per_side / pixels_per_block
  dims <- ceiling(sidelengths(frame) / side - 1e-9)
  extent <- owin(frame$xrange[1] + c(0, dims[1] * side), frame$yrange[1] + c(0, dims[2] * side))
  unitname(extent) <- unitname(frame)
  areas <- pixellate(Window(data$X), W = as.mask(extent, dimyx = rev(dims)))
  inside <- which(areas$v > 1e-6 * side^2)
  i <- col(areas$v)[inside] - 1
  j <- row(areas$v)[inside] - 1
  places <- ppp(areas$xcol[i + 1], areas$yrow[j + 1], window = extent)
  pixel <- nncross(data$X, places, what = "which")
  tile <- function(size) paste(i %/% size, j %/% size)
  parity <- function(index) (index %/% pixels_per_block) %% 2
  covariates <- lapply(data$covariates, covariate_at, places)
  names(covariates) <- paste0("z", seq_along(covariates))
  pixels <- data.frame(
    x = places$x,
    y = places$y,
    area = areas$v[inside],
    count = tabulate(pixel, length(inside)),
    fold = 1 + parity(i) + 2 * parity(j),
    block = tile(pixels_per_block),
    cell = tile(pixels_per_block / cells_per_block)
  )
  design <- model.matrix(~., as.data.frame(covariates))
  list(X = data$X, grid = areas, inside = inside, pixel = pixel, pixels = pixels, design = design)
}

as_image <- function(case, values) {
  image <- case$grid
  image$v[] <- 0
  image$v[case$inside] <- values
  image
}

# What every method is given: the points outside the hidden blocks, and a trend fitted to them.
skill_fold <- function(case, fold) {
  pixels <- case$pixels
  hidden <- pixels$fold == fold
  model <- glm.fit(
    case$design[!hidden, ],
    pixels$count[!hidden],
    offset = log(pixels$area[!hidden]),
    family = poisson()
  )
  pixels$trend <- exp(drop(case$design %*% model$coefficients))
  half <- case$grid$xstep / 2
  box <- function(block) owin(range(block$x) + c(-half, half), range(block$y) + c(-half, half))
  blocks <- lapply(split(pixels[hidden, ], pixels$block[hidden]), box)
  blocks <- owin(poly = unname(lapply(blocks, function(block) as.polygonal(block)$bdry[[1]])))
  unitname(blocks) <- unitname(case$X)
  seen <- !hidden[case$pixel]
  window <- setminus.owin(Window(case$X), blocks)
  X <- ppp(case$X$x[seen], case$X$y[seen], window = window, check = FALSE)
  list(case = case, pixels = pixels, hidden = hidden, X = X, lambda = as_image(case, pixels$trend))
}

# Each method gives the ratio of its prediction to the trend, at the hidden pixels.
ppkrige_ratio <- function(fold, ...) {
  suppressMessages(allow_negative(predict_local_intensity(
    fold$X,
    fold$lambda,
    locations = fold$pixels[fold$hidden, c("x", "y")],
    type = "ratio",
    ...
  )))
}

kernel_ratio <- function(fold, blocks) {
  sigma <- blocks * pixels_per_block * fold$case$grid$xstep
  smooth <- function(values) {
    blur(as_image(fold$case, values * !fold$hidden), sigma)$v[fold$case$inside][fold$hidden]
  }
  smooth(fold$pixels$count) / smooth(fold$pixels$trend * fold$pixels$area)
}

mgcv_ratio <- function(fold) {
  seen <- fold$pixels[!fold$hidden, ]
  model <- mgcv::bam(
    count ~ s(x, y, k = 200),
    family = mgcv::nb(),
    data = seen,
    offset = log(seen$trend * seen$area),
    discrete = TRUE
  )
  exp(c(predict(model, fold$pixels[fold$hidden, ], discrete = FALSE)))
}

# The Poisson deviance of all held-out counts, as a share of the trend's.
skill_score <- function(folds, ratios, unit = "cell") {
  deviance <- function(fold, ratio) {
    pixels <- fold$pixels[fold$hidden, ]
    expected <- pixels$trend * pixels$area * pmax(ratio, floor_share)
    sums <- rowsum(cbind(pixels$count, expected), pixels[[unit]])
    sum(poisson()$dev.resids(sums[, 1], sums[, 2], 1))
  }
  sum(mapply(deviance, folds, ratios)) / sum(mapply(deviance, folds, 1))
}

method_scores <- function(name) {
  folds <- lapply(1:4, skill_fold, case = skill_case(name))
  scores <- function(method, ...) {
    ratios <- lapply(folds, method, ...)
    c(cell = skill_score(folds, ratios, "cell"), block = skill_score(folds, ratios, "block"))
  }
  # The smoother gets its best bandwidth in hindsight.
  smoothers <- vapply(2^(-3:0), scores, numeric(2), method = kernel_ratio)
  cbind(
    ppkrige = scores(ppkrige_ratio),
    "kernel smoother" = apply(smoothers, 1, min),
    "mgcv::bam" = scores(mgcv_ratio)
  )
}

data_sets <- c("bei", "gorillas", "lightning", "earthquakes")
if (is.null(tryCatch(hellenic_earthquakes(download = FALSE), ppkrige_no_data = function(e) NULL))) {
  message("The earthquakes are left out: hellenic_earthquakes(download = TRUE) fetches them.")
  data_sets <- setdiff(data_sets, "earthquakes")
}
scores <- lapply(data_sets, method_scores)

for (unit in c("cell", "block")) {
  table <- t(vapply(scores, function(score) score[unit, ], numeric(3)))
  table <- rbind(table, exp(colMeans(log(table))))
  print_table(
    paste("Deviance of held-out counts by", unit, "as a share of the trend's"),
    list(data.frame(data = c(data_sets, "geometric mean"), table, check.names = FALSE))
  )
}
