# The memory that a formula takes from a covariate file of 20,000 x 20,000 cells, of which the study
# area needs 1%. The baseline is the same call on a small file.

write_covariate <- function(cells) {
  coarse <- terra::rast(
    terra::ext(5e5, 7e5, 5e6, 52e5),
    ncols = 500,
    nrows = 500,
    crs = "EPSG:32633"
  )
  centres <- terra::xyFromCell(coarse, seq_len(terra::ncell(coarse)))
  terra::values(coarse) <- sin(centres[, 1] / 3000) + cos(centres[, 2] / 4000)
  files <- tempfile(c("coarse", "fine"), fileext = ".tif")
  terra::writeRaster(coarse, files[1], datatype = "FLT4S")
  # GDAL streams the file to disk, so that it is never held in memory.
  options <- c("-outsize", cells, cells, "-r", "bilinear", "-co", "COMPRESS=NONE")
  sf::gdal_utils("translate", files[1], files[2], options = options)
  files[2]
}

# The peak resident memory of a new process that fits and maps, in megabytes, and its seconds.
fit_from <- function(file, reader, crs) {
  callr::r(args = list(file, reader, crs), function(file, reader, crs) {
    library(ppkrige)
    sf::sf_proj_network(FALSE)
    land <- list(
      z = if (reader == "terra") terra::rast(file) else stars::read_stars(file, proxy = TRUE)
    )
    set.seed(1)
    places <- data.frame(x = runif(2000, 59e4, 61e4), y = runif(2000, 509e4, 511e4))
    points <- sf::st_transform(sf::st_as_sf(places, coords = 1:2, crs = 32633), crs)
    formula <- stats::as.formula("points ~ z", list2env(list(points = points)))
    area <- sf::st_bbox(
      c(xmin = 59e4, xmax = 61e4, ymin = 509e4, ymax = 511e4),
      crs = sf::st_crs(32633)
    )
    seconds <- system.time(suppressMessages({
      predict(local_intensity(formula, data = land, observed = area), positive = TRUE)
    }))[["elapsed"]]
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    c(megabytes = as.double(gsub("\\D", "", peak)) / 1024, seconds = seconds)
  })
}

files <- c(small = write_covariate(200), large = write_covariate(20000))
cases <- data.frame(reader = c("terra", "stars", "terra"), points = c(32633, 32633, 4326))
measured <- Map(
  function(reader, crs) {
    runs <- lapply(files, fit_from, reader, crs)
    added <- runs$large[["megabytes"]] - runs$small[["megabytes"]]
    data.frame(
      small_mb = runs$small[["megabytes"]],
      added_mb = added,
      seconds = runs$large[["seconds"]]
    )
  },
  cases$reader,
  cases$points
)
unlink(files)
print(cbind(cases, do.call(rbind, unname(measured))), digits = 3)
