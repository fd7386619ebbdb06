# Real patterns with covariates, cut into pixels and into folds of hidden blocks.
# PPKRIGE_DATA names the folder of the earthquake files.

pixels_per_block <- 16
cells_per_block <- 4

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
skill_case <- function(name, blocks_per_side) {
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
  boxes <- lapply(split(pixels[hidden, ], pixels$block[hidden]), box)
  blocks <- owin(poly = unname(lapply(boxes, function(block) as.polygonal(block)$bdry[[1]])))
  unitname(blocks) <- unitname(case$X)
  seen <- !hidden[case$pixel]
  window <- setminus.owin(Window(case$X), blocks)
  X <- ppp(case$X$x[seen], case$X$y[seen], window = window, check = FALSE)
  lambda <- as_image(case, pixels$trend)
  list(case = case, pixels = pixels, hidden = hidden, boxes = boxes, X = X, lambda = lambda)
}

data_sets <- c("bei", "gorillas", "lightning", "earthquakes")
if (is.null(tryCatch(hellenic_earthquakes(download = FALSE), ppkrige_no_data = function(e) NULL))) {
  message("The earthquakes are left out: hellenic_earthquakes(download = TRUE) fetches them.")
  data_sets <- setdiff(data_sets, "earthquakes")
}
