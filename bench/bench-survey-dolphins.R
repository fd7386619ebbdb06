# The dolphins of the Gulf of Mexico (NOAA's surveys, as inlabru's `mexdolphin_sf.rda`).
# It needs that file in the folder that PPKRIGE_PUBLISHED names. The time is set against strips and
# a function built by hand, in the ppkrige of the library PPKRIGE_BASELINE if that is set.
file <- file.path(Sys.getenv("PPKRIGE_PUBLISHED"), "mexdolphin_sf.rda")

# Each runs in a new process, once to warm up and then timed.
time_count <- function(route, method, library = NULL) {
  callr::r(
    function(file, route, method) {
      suppressPackageStartupMessages({
        library("sf")
        library("ppkrige")
      })
      survey <- get(load(file))
      points <- st_geometry(survey$points)
      by_transects <- function() {
        effort <- transects(survey$samplers, 8, distances = survey$points$distance, recount = TRUE)
        if (method == "g = 1") {
          return(local_intensity(
            points,
            NULL,
            function(r) 1 + 0 * r,
            survey$ppoly,
            observed = effort
          ))
        }
        local_intensity(points, observed = effort, window = survey$ppoly, method = method)
      }
      by_hand <- function() {
        strips <- st_union(st_buffer(survey$samplers, 8, endCapStyle = "FLAT"))
        ends <- matrix(t(st_coordinates(survey$samplers)[, 1:2]), ncol = 4, byrow = TRUE)
        frame <- owin(c(-100, 1500), c(-1700, -900))
        away <- distfun(psp(ends[, 1], ends[, 2], ends[, 3], ends[, 4], window = frame))
        detection <- function(x, y) exp(-(away(x, y) / 5.32)^2 / 2)
        local_intensity(points, observed = strips, window = survey$ppoly, detection = detection)
      }
      fit <- if (route == "transects") by_transects else by_hand
      run <- function() suppressMessages(predict_count(fit(), survey$ppoly))
      run()
      time <- system.time(count <- run())
      c(count[c("total", "se", "lower", "upper")], "CPU seconds" = sum(time[1:2]))
    },
    list(file, route, method),
    libpath = c(library, .libPaths())
  )
}

if (file.exists(file)) {
  survey <- get(load(file))
  effort <- transects(survey$samplers, 8, distances = survey$points$distance)
  scale <- coef(effort)[["scale"]]
  searched <- sum(sf::st_length(survey$samplers)) *
    2 *
    scale *
    sqrt(2 * pi) *
    (pnorm(8 / scale) - 0.5)
  baseline <- Filter(nzchar, Sys.getenv("PPKRIGE_BASELINE"))
  by_hand <- time_count("by hand", "linear", baseline)
  row <- function(route, method, found = time_count(route, method)) {
    ratio <- found[["CPU seconds"]] / by_hand[["CPU seconds"]]
    c(list(Route = route, Method = method), found, "Share of the time by hand" = ratio)
  }
  print_table(
    sprintf(
      "Dolphin groups: the scale is %.3f km, and Horvitz and Thompson's total is %.1f",
      scale,
      nrow(survey$points) * as.double(sf::st_area(survey$ppoly) / searched)
    ),
    c(
      lapply(c("linear", "lgcp", "g = 1"), row, route = "transects"),
      list(row("by hand", "linear", by_hand))
    )
  )
} else {
  cat("\nThe dolphins are skipped: PPKRIGE_PUBLISHED names no folder with mexdolphin_sf.rda.\n")
}
