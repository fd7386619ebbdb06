# Runs every example of a README in the current folder: Rscript try-readme.R README.md
# All but the first name a user's own data, for which some of spatstat's stand in.
lines <- readLines(commandArgs(TRUE))
fences <- matrix(grep("^```", lines), 2)
fences <- fences[, lines[fences[1, ]] == "```r" & fences[1, ] > match("## Example", lines)]
examples <- apply(fences, 2, function(ends) lines[(ends[1] + 1):(ends[2] - 1)], simplify = FALSE)

as_raster <- function(images, crs) {
  layer <- function(image) {
    values <- as.data.frame(image)
    values$value <- as.double(values$value)
    terra::rast(values, type = "xyz", crs = crs)
  }
  stats::setNames(terra::rast(lapply(images, layer)), names(images))
}
as_polygons <- function(window, crs) sf::st_set_crs(sf::st_as_sfc(window), crs)
districts_in <- function(window, crs) {
  outline <- as_polygons(window, crs)
  sf::st_sf(geometry = sf::st_intersection(sf::st_make_grid(outline, n = 7), outline))
}
as_places <- function(X, crs) sf::st_as_sf(as.data.frame(X), coords = 1:2, crs = crs)

gorilla_files <- function() {
  park <- Window(spatstat.data::gorillas)
  nests <- as_places(spatstat.data::gorillas, 32632)
  districts <- districts_in(park, 32632)
  plots <- districts[seq(1, nrow(districts), by = 2), ]
  degrees <- sf::st_coordinates(sf::st_transform(nests[plots, ], 4326))
  utils::write.csv(
    data.frame(lon = degrees[, 1], lat = degrees[, 2]),
    "nests.csv",
    row.names = FALSE
  )
  sf::write_sf(plots, "plots.shp")
  layers <- spatstat.data::gorillas.extra[c("elevation", "vegetation")]
  terra::writeRaster(as_raster(layers, "EPSG:32632"), "covariates.tif")
  list(districts = districts)
}

cases_by_district <- function() {
  districts <- districts_in(Window(spatstat.data::gorillas), 32632)
  districts$deprivation <- stats::rnorm(nrow(districts))
  districts$population <- as.double(sf::st_area(districts)) / 20
  districts$cases <- stats::rpois(
    nrow(districts),
    0.001 * districts$population * exp(0.3 * districts$deprivation)
  )
  list(districts = districts)
}

dated_fires <- function() {
  fires <- spatstat.data::clmfires
  fires <- fires[marks(fires)$cause == "intentional"]
  marks(fires) <- marks(fires)[c("cause", "date")]
  list(
    fires = fires,
    land = spatstat.data::clmfires.extra$clmcov100["elevation"],
    districts = quadrats(Window(fires), 2)
  )
}

# The trees of bei play the animals, and its elevation the depth.
field_sheet <- function() {
  animals <- affine(spatstat.data::bei, diag(50, 2))
  starts <- expand.grid(x = seq(1100, 49000, by = 2500), y = 0:4 * 5000)
  segments <- psp(starts$x, starts$y, starts$x, starts$y + 5000, Window(animals))
  marks(segments) <- data.frame(observer = rep_len(c("A", "B", "B"), 100), visit = 1)
  near <- nncross(animals, segments)
  is_seen <- near$dist < 300 & stats::runif(npoints(animals)) < exp(-(near$dist / 150)^2 / 2)
  list(
    segments = segments,
    sheet = data.frame(sampler = near$which, distance = near$dist)[is_seen, ],
    sea = list(depth = affine(spatstat.data::bei.extra$elev, diag(50, 2))),
    region = Window(animals)
  )
}

# Each is for the example that has its name in it.
stand_ins <- list(
  nests.csv = gorilla_files,
  area_counts = cases_by_district,
  fires = dated_fires,
  transects = field_sheet
)

set.seed(1)
options(warn = 1)
for (code in examples) {
  for (word in Filter(function(word) any(grepl(word, code, fixed = TRUE)), names(stand_ins))) {
    list2env(stand_ins[[word]](), globalenv())
  }
  source(exprs = parse(text = code), echo = TRUE, max.deparse.length = 200)
}
stopifnot(length(examples) == 1 + length(stand_ins), file.exists("nests.tif"))
