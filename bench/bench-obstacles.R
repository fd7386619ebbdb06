# What two things cost that a user may not know of: a covariate in another coordinate system, and
# another process that keeps a core busy.
source("bench/real-data.R", local = TRUE)

# The median, over rounds in which they take turns, of the time of one call over another's.
time_ratio <- function(call, baseline, rounds = 9) {
  timed <- function(call) seconds_of(quietly(call()))
  median(replicate(rounds + 1, timed(call) / timed(baseline))[-1])
}

elevation <- terra::rast(as.data.frame(gorillas.extra$elevation), type = "xyz", crs = "EPSG:32632")
names(elevation) <- "z"
in_degrees <- terra::project(elevation, "EPSG:4326")
park <- sf::st_set_crs(sf::st_as_sfc(erosion(Window(gorillas), 60)), 32632)
nests <- sf::st_as_sf(coords(gorillas), coords = 1:2, crs = 32632)[park, ]
in_other_system <- function(method) {
  map <- function(layer) {
    function() {
      predict_local_intensity(
        nests ~ z,
        window = park,
        data = layer,
        observed = park,
        method = method
      )
    }
  }
  list(method = method, "times a projected one" = time_ratio(map(in_degrees), map(elevation), 5))
}
print_table("A raster in degrees", lapply(c("linear", "lgcp"), in_other_system))

beside_busy_core <- function() {
  busy <- callr::r_bg(function() {
    repeat {
      sqrt(2)
    }
  })
  on.exit(busy$kill())
  cases <- expand.grid(method = c("linear", "lgcp"), case = c(1, 3, 7), stringsAsFactors = FALSE)
  row <- function(case, method) {
    X <- real_cases[[case]]()
    map <- function(threads) {
      function() predict_local_intensity(X, method = method, threads = threads)
    }
    ratio <- time_ratio(map(2), map(1))
    list(data = names(real_cases)[case], method = method, "two threads over one" = ratio)
  }
  Map(row, cases$case, cases$method)
}
print_table("With one core kept busy", beside_busy_core())
